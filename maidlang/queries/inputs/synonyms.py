"""Words of the field that we lack or call otherwise, and where to go instead."""

from maidlang.solve.concepts import CONCEPTS

_ADVICE = {
    "nash equilibrium equilibria solve bne": "`ne` finds Nash equilibria, and `spe` subgame perfect ones",
    "spne backward": "`spe` finds subgame perfect equilibria",
    "pbe wpbe": "`sequential` finds sequential equilibria, each of which is a perfect Bayesian equilibrium",
    "perfect trembling": "`thpe` finds trembling-hand perfect equilibria",
    "ce cce mediator": "`correlated` finds a correlated equilibrium, and with `--coarse` a coarse one",
    "stackelberg sse commitment leader": "`commit PLAYER` finds a strong Stackelberg equilibrium",
    "counterfactual had": "a counterfactual is a clause, as in `prob Y under PROFILE given Y=y had X=x`",
    "intervene intervention do announce": (
        "an intervention is a clause: `do` keeps the players' rules, as in `prob Y under spe do X=x`, "
        "and `announce` lets them choose afresh, as in `spe announce X=x`"
    ),
    "normal strategic table bimatrix": "`matrix` shows the payoff table over policies",
    "iesds iewds dominated dominant": "`dominance` removes dominated policies",
    "logit quantal": "`qre LAMBDA` finds the logit quantal response equilibrium",
    "intuitive": "`sequential --intuitive` applies the intuitive criterion",
    "welfare": "`spe --best total` finds an equilibrium that pays most in total",
    "payoff payoffs eu meu": "`utility under PROFILE` and `utility under spe` give expected payoffs",
    "outcomes": "`spe --outcomes` lists one equilibrium for each outcome",
    "expectation mean": "`expect FORMULA` gives an expectation",
}
ADVICE_BY_WORD = {word: advice for words, advice in _ADVICE.items() for word in words.split()}
ADVICE_BY_PROFILE_NAME = {
    **dict.fromkeys(CONCEPTS, "a selection of equilibria stands only after `under`; here one profile is needed"),
    **dict.fromkeys(
        ("nash", "bne", "spne", "pbe", "perfect", "equilibrium"),
        "`under ne`, `under spe`, `under sequential` and `under thpe` ask every such equilibrium",
    ),
    **dict.fromkeys(("ce", "mediator"), "`under correlated` asks under a mediator's lottery"),
    **dict.fromkeys(("stackelberg", "commitment"), "`under commit PLAYER` asks under a leader's commitment"),
}
