"""The node that a configuration is for. Its key is seldom written down, only its secret seed."""

from collections.abc import Container, Mapping, Sequence

from fbasmon.model.snapshot import DataWarning
from fbasmon.naming.names import short_key
from fbasmon.sources.formats.core_config.aliases import Aliases
from fbasmon.sources.formats.core_config.automatic import Quality, Validator
from fbasmon.sources.formats.core_config.config import SELF
from fbasmon.sources.formats.core_config.syntax import Identity
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain


class OwnNode:
    """The node itself, under the key given for it, else that of its seed, else its alias."""

    def __init__(self, settings: Fields, identity: Identity | None, given_key: str | None) -> None:
        self._identity = identity
        self._given = bool(given_key)
        self.key = given_key or (identity.key or identity.alias or SELF if identity else None)
        self.is_known = bool(given_key or (identity and identity.key))
        flag = settings.flag("NODE_IS_VALIDATOR")
        self.validates = bool(flag)
        # stellar-core's default is false. But a file with no seed either is only an excerpt.
        self.votes = identity is None if flag is None else flag
        self.home_domain = settings.key("NODE_HOME_DOMAIN")
        self.objections: list[str] = []
        """What stellar-core would object to, though the quorum set is clear."""

    @property
    def unknown_in(self) -> str | None:
        """The home domain that is one validator short for want of the node's key."""
        return self.home_domain if self.validates and not self.key else None

    def name_in(self, aliases: Aliases) -> None:
        """Let `$self`, and the alias on the seed line, refer to the node."""
        if not self.key:
            return
        alias = self._identity.alias if self._identity else None
        if alias and self.key in aliases.by_key and self._identity and self._identity.key:
            self.objections.append("the node's own key is named twice")
        aliases.define_own(self.key, alias)

    def entries(
        self, others: Sequence[Validator], qualities: Mapping[str, Quality]
    ) -> list[Validator]:
        """Return what the node adds to `[[VALIDATORS]]`: itself, or nothing."""
        if not self.validates:
            return []
        if any(other.key == self.key for other in others):
            if self._identity:
                self.objections.append("[[VALIDATORS]] lists the node itself")
            return []
        if self.home_domain and self.home_domain in qualities:
            quality = qualities[self.home_domain]
            return [Validator(quality, self.home_domain, self.key)] if self.key else []
        problem = (
            f"NODE_HOME_DOMAIN {plain(self.home_domain, 64)} is not among the [[HOME_DOMAINS]]"
            if self.home_domain
            else "NODE_HOME_DOMAIN is not set"
        )
        if self._identity and self.home_domain:
            raise SourceError(f"{problem}; a validator needs it to place itself in its quorum set")
        self.objections.append(f"{problem}, so the node is left out of its own quorum set")
        return []

    def check_aliases(self, aliases: Aliases) -> None:
        """Object to a `$self` that nothing defines. A seed kept elsewhere could define it."""
        if aliases.assumed_self and self._identity and self._identity.key:
            self.objections.append('$self is not defined, for which NODE_SEED must end in " self"')

    def warnings(self, network: Container[str], aliases: Aliases) -> list[DataWarning]:
        """Return what a reader should know about how the node appears among these keys."""
        derived = self._identity.key if self._identity else None
        if not self.key:
            left_out = self.validates or aliases.assumed_self
            message = "There is no NODE_SEED, so the node itself is left out."
            return [DataWarning("own-node", message)] if left_out else []
        if derived and derived != self.key:
            message = f"NODE_SEED belongs to {short_key(derived)}, not to {short_key(self.key)}."
        elif not derived and not self._given and self.key in network:
            in_file = self._identity and self._identity.in_file
            why = "is in another file" if in_file else "does not decode"
            message = (
                f"NODE_SEED {why}, so the node itself appears under its alias, "
                f"{plain(self.key, 64)}."
            )
        else:
            return []
        return [DataWarning("own-node", message, (self.key,))]
