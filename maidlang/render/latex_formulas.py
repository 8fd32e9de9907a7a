"""Numbers, formulas and inequalities, from the way that answers print them to LaTeX's mathematics."""

import re

from maidlang.render.latex import greek_letter, latex_text

_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|\w+|[<>]=?|\S")
_RELATIONS = {"<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq", "=": "="}


class _Formula:
    """A recursive descent. Whatever it does not know becomes text, so nothing reaches TeX as a command."""

    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.findall(text)[::-1]

    def _skip(self, *tokens: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in tokens else ""

    def chain(self) -> str:
        parts = []
        while self.tokens:
            parts.append(_RELATIONS.get(self._skip(*_RELATIONS)) or self._sum())
        return " ".join(parts)

    def _sum(self) -> str:
        text = (r"{\approx}" if self._skip("~") else "") + self._skip("-") + self._product()
        while sign := self._skip("+", "-"):
            text += f" {sign} {self._product()}"
        return text

    def _product(self) -> str:
        text, bare = self._power()
        while operator := self._skip("*", "/"):
            factor, bare_factor = self._power()
            if operator == "/":
                text = rf"\frac{{{bare}}}{{{bare_factor}}}"
            else:
                text += rf" \cdot {factor}" if factor[:1].isdigit() else rf"\,{factor}"
            bare = text
        return text

    def _power(self) -> tuple[str, str]:
        """Also without any outer parentheses."""
        text, bare = self._atom()
        if self._skip("^"):
            text = bare = f"{{{text}}}^{{{self._atom()[1]}}}"
        return text, bare

    def _atom(self) -> tuple[str, str]:
        token = self.tokens.pop() if self.tokens else ""
        if token == "(":
            inner = self._sum()
            self._skip(")")
            return rf"\left({inner}\right)", inner
        if token == "sqrt" and self.tokens[-1:] == ["("]:
            text = rf"\sqrt{{{self._atom()[1]}}}"
        elif token in ("min", "max", "abs") and self._skip("("):
            arguments = [self._sum()]
            while self._skip(","):
                arguments.append(self._sum())
            self._skip(")")
            text = rf"\operatorname{{{token}}}\left({', '.join(arguments)}\right)"
        elif numeral := re.fullmatch(r"([0-9.]+)(?:e\+?(-?[0-9]+))?", token):
            text = numeral[1] + (rf" \cdot 10^{{{int(numeral[2])}}}" if numeral[2] else "")
        elif token == "inf":
            text = r"\infty"
        elif re.fullmatch("[A-Za-z]", token):
            text = token
        else:
            text = greek_letter(token) or rf"\text{{\itshape {latex_text(token)}}}"
        return text, text


def latex_formula(text: str) -> str:
    return f"${_Formula(text).chain()}$"
