"""The library's options and functions, as the command line spells them."""

import shlex

from virality._base._wording import Spelling
from virality.models import RandomPeriod

_SAME_NAME = (
    "r0 min_size infectious_sd latent_sd asymptomatic asymptomatic_rate presymptomatic "
    "source target probability undirected reverse repeats nodes format header separator encoding "
    "sheet posts min_posts count rate exposure lognormal beta by top steps tol max_error trials "
    "precision method value alpha theta start candidates epsilon truth sample seed threads "
    "checkpoint time time_unit begin cycle ties model infectious latent periods every builtin "
    "observations at_rate rate_factor block draws uncertainty budget cost accept efficacy "
    "objective node group missing split strict end per no_end during large sensitivity "
    "isolate_share tested close close_after close_for cases tests reported now specificity outside"
)
_FLAGS = {name: "--" + name.replace("_", "-") for name in _SAME_NAME.split()}
_FLAGS |= {"k": "-k", "author": "--source", "actor": "--target", "measures": "--scores"}
_FLAGS |= {"isolate.delay": "--isolate", "isolate.share": "--isolate-share", "test.every": "--test"}
_FLAGS |= {"close.group": "--close", "close.after": "--close-after"}
_FLAGS |= {"close.duration": "--close-for"}
_OFF = {name: f"--no-{name}" for name in ("header", "split", "strict", "end")}
_OFF |= {"undirected": "--directed"}
_FUNCTIONS = {
    "rank": "--by auto",
    "simulate_spread": "--by simulate",
    "rank_uncertainty": "`virality rank --uncertainty`",
}


class Flags(Spelling):
    """Whatever has no flag keeps its Python spelling."""

    def name(self, option: str) -> str:
        return _FLAGS.get(option, option)

    def option(self, option: str, value: object) -> str:
        flag = _FLAGS.get(option)
        if flag is None:
            return super().option(option, value)
        if value is None or value is True:
            return flag
        if value is False:
            return _OFF.get(option, f"no {flag}")
        if isinstance(value, RandomPeriod):
            return f"{self.option(option, value.mean)} {self.option(f'{option}_sd', value.sd)}"
        if isinstance(value, list):
            if option == "missing":
                return " ".join(f"{flag}={shlex.quote(str(v))}" for v in value) or "--no-missing"
            value = ",".join(value) + "," * (len(value) == 1)
        return f"{flag} {shlex.quote(str(value))}"

    def function(self, name: str) -> str:
        return _FUNCTIONS.get(name, name)

    def command(self, name: str) -> str:
        return f"`virality {name}`"

    def sir(self) -> str:
        return "--model sir"

    def detection(self) -> str:
        return "--isolate or --test"

    def in_time(self, column: str | None) -> str:
        return self.option("time", column)

    def parse_times(self) -> str:
        return ""

    def renamed(self, column: str) -> str:
        return "a column of --nodes that has another name"

    def merged(self) -> str:
        return "leave out --time"

    def at_rate(self) -> str:
        return "--at-rate"

    def swept_rate(self) -> str:
        return "--at-rate"

    def interactions(self) -> str:
        return "--posts"

    def weighted_cascade(self) -> str:
        return "--probability weighted-cascade"

    def contact_rate(self, exposure: str | None) -> str:
        return "--rate R" if exposure is None else f"--rate R {self.option('exposure', exposure)}"
