name: fbasmon
description: >-
  Analyse how decentralized the Stellar network is, send alerts, keep the history on a branch and
  build a static site.
branding:
  icon: activity
  color: blue

inputs:
  config:
    description: The settings file, if not fbasmon.toml in the workspace.
  source:
    description: A URL or a file to analyse in place of Radar. Further lines are fallbacks.
  archives:
    description: History archives whose signatures to check the source against, one on each line.
  no-archives:
    description: Set it to true to ask no history archive.
  notify:
    description: Apprise URLs to send alerts to. Pass a secret.
  heartbeat:
    description: A URL to request after each run that saw the network. Pass a secret.
  fail-on:
    description: Fail if a new or open alert reaches info, warning or critical.
  site:
    description: The directory to build the site in.
    default: site
  data-branch:
    description: The branch that keeps the history. The first run creates it.
    default: fbasmon-data
  token:
    description: A token that may push to the data branch.
    default: ${{ github.token }}

outputs:
  exit-code:
    description: 0 if done, 1 if the job could not be done, 2 for a wrong setting, 3 for fail-on.
    value: ${{ steps.run.outputs.exit-code }}
  verdict:
    description: holds, stray-quorum, split, no-quorum or unknown.
    value: ${{ steps.run.outputs.verdict }}
  severity:
    description: That of the worst new or open alert, or none.
    value: ${{ steps.run.outputs.severity }}
  alerts:
    description: How many alerts this run raised.
    value: ${{ steps.run.outputs.alerts }}
  open-alerts:
    description: How many conditions are open.
    value: ${{ steps.run.outputs.open-alerts }}
  changes:
    description: How many changes this run found.
    value: ${{ steps.run.outputs.changes }}
  blocking-organizations:
    description: The fewest organizations that can halt the network. Empty if there is no figure.
    value: ${{ steps.run.outputs.blocking-organizations }}
  splitting-organizations:
    description: The fewest organizations that can split the network. Empty if there is no figure.
    value: ${{ steps.run.outputs.splitting-organizations }}
  blind:
    description: true if the run did not see the network as it is, else false.
    value: ${{ steps.run.outputs.blind }}
  doubts:
    description: Rules that put the figures in doubt, such as fallback-source, with spaces between.
    value: ${{ steps.run.outputs.doubts }}
  verification:
    description: confirmed, partial, contradicted, unavailable or off.
    value: ${{ steps.run.outputs.verification }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v7 # zizmor: ignore[unpinned-uses]
      with:
        python-version: "3.11"
        update-environment: false

    - name: Install fbasmon
      id: install
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/fbasmon-venv"
        cd "$GITHUB_ACTION_PATH"
        # These also hold for the tools that build the package.
        PIP_CONSTRAINT="$PWD/constraints.txt" PIP_BUILD_CONSTRAINT="$PWD/constraints.txt" \
          "$RUNNER_TEMP/fbasmon-venv/bin/python" -m pip install --quiet .

    - name: Restore the history
      id: restore
      shell: bash
      env:
        BRANCH: ${{ inputs.data-branch }}
        TOKEN: ${{ inputs.token }}
      run: |
        if [ "$BRANCH" = "$GITHUB_REF_NAME" ]; then
          echo "::error::data-branch must be a branch of its own, not the one this workflow is on."
          exit 2
        fi
        cd "$(mktemp -d "$RUNNER_TEMP/fbasmon-data.XXXXXX")"
        git init --quiet --initial-branch="$BRANCH"
        git remote add origin "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        git config user.name "github-actions[bot]"
        git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
        # The token is read when git asks for it, so it never reaches the disk. The empty entry
        # switches off any helper that would store it.
        git config credential.helper ""
        git config --add credential.helper '!printf "username=x-access-token\npassword=%s\n" "$TOKEN" #'

        # Only "no such branch" is a first run. After any other failure, starting empty would
        # repeat old alerts and publish a site with no past.
        status=0
        git ls-remote --exit-code origin "refs/heads/$BRANCH" > /dev/null || status=$?
        if [ "$status" = 0 ]; then
          git fetch --quiet --depth=1 origin "refs/heads/$BRANCH"
          git reset --quiet --hard FETCH_HEAD
        elif [ "$status" != 2 ]; then
          echo "::error::Cannot read the data branch, so fbasmon did not run."
          exit 1
        fi
        echo "data=$PWD" >> "$GITHUB_OUTPUT"

    - name: Run fbasmon
      id: run
      shell: bash
      env:
        FBASMON_CONFIG: ${{ inputs.config || env.FBASMON_CONFIG }}
        FBASMON_SOURCE: ${{ inputs.source || env.FBASMON_SOURCE }}
        FBASMON_ARCHIVES: ${{ inputs.archives || env.FBASMON_ARCHIVES }}
        FBASMON_NOTIFY: ${{ inputs.notify || env.FBASMON_NOTIFY }}
        FBASMON_HEARTBEAT: ${{ inputs.heartbeat || env.FBASMON_HEARTBEAT }}
        FBASMON_FAIL_ON: ${{ inputs.fail-on || env.FBASMON_FAIL_ON }}
        FBASMON_DATA: ${{ steps.restore.outputs.data }}
        FBASMON_SITE: ${{ inputs.site }}
        NO_ARCHIVES: ${{ inputs.no-archives }}
      run: |
        fbasmon="$RUNNER_TEMP/fbasmon-venv/bin/fbasmon"

        # Messages link to the repository's Pages site, unless the settings name another.
        if [[ "$("$fbasmon" config 2> /dev/null)" == *"# site_url is not set"* ]]; then
          host="$(echo "${GITHUB_REPOSITORY%/*}" | tr '[:upper:]' '[:lower:]').github.io"
          name="${GITHUB_REPOSITORY#*/}"
          shopt -s nocasematch
          if [[ "$name" == "$host" ]]; then name=""; fi
          export FBASMON_SITE_URL="https://$host/$name"
        fi

        status=0
        case "${NO_ARCHIVES,,}" in
          true) "$fbasmon" run --no-archives || status=$? ;;
          false | "") "$fbasmon" run || status=$? ;;
          *) echo "::error::no-archives must be true or false."; status=2 ;;
        esac
        echo "exit-code=$status" >> "$GITHUB_OUTPUT"

        # A run that could not fetch still has a history to show, and perhaps an alert about it.
        if [ "$status" = 1 ] && [ ! -e "$FBASMON_SITE/index.html" ] && [ -d "$FBASMON_DATA/runs" ]; then
          "$fbasmon" render
        fi
        exit "$status"

    - name: Save the history
      id: save
      if: ${{ always() && steps.restore.outcome == 'success' }}
      shell: bash
      env:
        BRANCH: ${{ inputs.data-branch }}
        DATA: ${{ steps.restore.outputs.data }}
        TOKEN: ${{ inputs.token }}
      run: |
        cd "$DATA"
        git add --all
        if git diff --cached --quiet; then exit 0; fi
        git commit --quiet --message "Add the run of $(date -u +%Y-%m-%dT%H:%MZ)"
        ours="$(git rev-parse HEAD)"

        for pause in 0 1 2 4 8; do
          sleep "$pause"
          # If another run pushed first, put ours on top. Runs never share a file, and the store
          # tells git how to merge its state.
          if [ "$pause" != 0 ] && git fetch --quiet --depth=1 origin "refs/heads/$BRANCH"; then
            git reset --quiet --hard FETCH_HEAD
            git cherry-pick --keep-redundant-commits -X no-renames -X theirs "$ours" > /dev/null
          fi
          if git push --quiet origin "HEAD:refs/heads/$BRANCH"; then exit 0; fi
        done
        echo "::error::Cannot push the history. The job needs the permission contents: write."
        exit 1
