# Runs fbasmon every hour, keeps its history on the branch fbasmon-data and publishes its site.
# Once, under Settings > Pages, choose "GitHub Actions" as the source.
name: fbasmon

on:
  schedule:
    - cron: "23 * * * *" # GitHub is busiest, and drops most runs, at minute 0
  workflow_dispatch:

permissions: {}

concurrency:
  group: fbasmon
  cancel-in-progress: false

# GitHub's own actions go by their major version, so that a monitor left alone gets their fixes.
jobs:
  monitor:
    name: Analyse and alert
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write # to push the history
    outputs:
      upload: ${{ steps.upload.outcome }}
      artifact: github-pages-${{ github.run_attempt }} # kept if only the next job is run again
    steps:
      - uses: actions/checkout@v7 # zizmor: ignore[unpinned-uses]
        with:
          persist-credentials: false

      # This needs a copy of fbasmon in this repository, where `uses` points. To fetch it from
      # elsewhere, delete this file and run: fbasmon init --install GIT_URL
      - name: Run fbasmon
        uses: ./ # zizmor: ignore[self-repository] it comes from the workspace
        with:
          notify: ${{ secrets.FBASMON_NOTIFY }}
          heartbeat: ${{ secrets.FBASMON_HEARTBEAT }}

      # An alert or a failed fetch turns the job red, and that is when the site matters most.
      - id: upload
        if: ${{ !cancelled() && hashFiles('site/index.html') != '' }}
        uses: actions/upload-pages-artifact@v5 # zizmor: ignore[unpinned-uses]
        with:
          name: github-pages-${{ github.run_attempt }} # Pages will not choose between two alike
          path: site

  publish:
    name: Publish the site
    needs: monitor
    if: ${{ !cancelled() && needs.monitor.outputs.upload == 'success' }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write # to deploy
      id-token: write # to prove to Pages where the deployment comes from
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5 # zizmor: ignore[unpinned-uses]
        with:
          artifact_name: ${{ needs.monitor.outputs.artifact }}
