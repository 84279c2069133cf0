"""YAML for specs and decisions. Every scalar stays text until a model says what it is, so `N` and `.3300` survive."""

import re
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from rapidfuzz import fuzz, process
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from tabproof import limits
from tabproof.errors import TabproofError, UnreadableError
from tabproof.files import decode

Place = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)
_CLOSE = 50  # per cent alike
_MOST_NAMES = 20


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


def nearest(word: str, names: Any) -> str:
    """Return a sentence that offers the valid name closest to `word`, or lists the names if none is close."""
    names = sorted(names)
    if best := process.extractOne(word, names, scorer=fuzz.ratio, processor=str.lower, score_cutoff=_CLOSE):
        return f" Did you mean `{best[0]}`?"
    shown = ", ".join(f"`{name}`" for name in names[:_MOST_NAMES]) + ", …" * (len(names) > _MOST_NAMES)
    return f" Choose one of these: {shown}" if names else ""


@dataclass
class Document:
    """A YAML file's text and data, and the node at each place, for messages and for edits that keep comments."""

    path: Path
    text: str
    error: type[TabproofError]
    data: Any = None
    nodes: dict[Place, Node] = field(default_factory=dict)
    _visited: int = 0

    @classmethod
    def read(cls, path: Path, error: type[TabproofError]) -> "Document":
        return cls.parse(path, cls.text_of(path, error), error)

    @staticmethod
    def text_of(path: Path, error: type[TabproofError]) -> str:
        try:
            if path.stat().st_size > limits.YAML_BYTES:
                raise error(f"{path}: is larger than {limits.YAML_BYTES:,} bytes. Is it the right file?")
            return decode(path.read_bytes())
        except OSError as cause:
            raise error(f"{path}: cannot be opened ({cause.strerror}). Check the path.") from cause
        except UnreadableError as cause:
            raise error(f"{path}: {cause}") from cause

    @classmethod
    def parse(cls, path: Path, text: str, error: type[TabproofError]) -> "Document":
        document = cls(path, text, error)
        try:
            root = YAML(typ="safe", pure=True).compose(text)
        except RecursionError as cause:
            raise error(f"{path}: is nested more than {limits.YAML_DEPTH} deep. Flatten it.") from cause
        except YAMLError as cause:
            mark = getattr(cause, "problem_mark", None)
            where = f", line {mark.line + 1}" if mark else ""
            remedy = "Indent with spaces, and quote text that holds `:`, `#`, `{` or `,`."
            if unseen := [number for number, line in enumerate(text.split("\n"), 1) if "\xa0" in line]:
                remedy = f"Retype the no-break space in line {unseen[0]}. {remedy}"
            raise error(f"{path}{where}: is not valid YAML: {getattr(cause, 'problem', cause)}. {remedy}") from cause
        document.data = (None if root is None else document._convert(root, ())) or {}
        return document

    def fault(self, place: Place, message: str) -> TabproofError:
        known = next((place[:n] for n in range(len(place), 0, -1) if place[:n] in self.nodes), None)
        line = f", line {self.nodes[known].start_mark.line + 1}" if known else ""
        key = f" at `{'.'.join(map(str, place))}`" if place else ""
        return self.error(f"{self.path}{line}{key}: {message}")

    def validate(self, model: type[M]) -> M:
        try:
            return model.model_validate(self.data)
        except ValidationError as cause:
            # A misspelt key also makes a required one go missing; the misspelling is the useful half.
            first = min(cause.errors(), key=lambda each: (each["type"] != "extra_forbidden", -len(each["loc"])))
            place = self._place(first["loc"], keep_last=first["type"] == "missing")
            message = first["msg"].removeprefix("Value error, ").rstrip(".") + "."
            message = re.sub(r", unable to [^.]*", "", message.replace("Input should be", "it must be"))
            if first["type"] == "extra_forbidden" and first["input"] is None and (cut := self._cut_by_a_comma(place)):
                place, message = cut, "a comma ends its value too early. Put the whole value in quotes."
            elif first["type"] == "extra_forbidden":
                message = "unknown key." + nearest(str(place[-1]), _keys_at(model, place[:-1]))
            elif first["type"] == "missing":
                message = "this key is required. Add it."
            elif first["input"] is None:
                message = "this key has no value. Give it one, or remove it."
            elif first["type"] in ("model_type", "dict_type"):
                message = "expected `key: value` lines here."
            raise self.fault(place, message) from cause

    def _cut_by_a_comma(self, place: Place) -> Place | None:
        """Inside `{...}`, YAML takes the text after a comma for a key. Return the place of the key before it."""
        mapping = self.nodes[place[:-1]]
        keys = takewhile(lambda pair: pair[0].value != place[-1], mapping.value)
        with_values = [key.value for key, value in keys if value.value != ""]
        has_colon = self.text[self.nodes[place].start_mark.index - 1] == ":"
        is_in_braces = isinstance(mapping, MappingNode) and mapping.flow_style
        return (*place[:-1], with_values[-1]) if is_in_braces and with_values and not has_colon else None

    def _place(self, location: Place, keep_last: bool) -> Place:
        """Pydantic's location without the names of union members."""
        place: Place = ()
        for part in location:
            if (*place, part) in self.nodes:
                place = (*place, part)
        return (*place, location[-1]) if keep_last else place

    def _convert(self, node: Node, place: Place) -> Any:
        self._visited += 1
        if self._visited > limits.YAML_NODES or len(place) > limits.YAML_DEPTH:
            bounds = f"{limits.YAML_NODES:,} entries or {limits.YAML_DEPTH} levels"
            raise self.error(f"{self.path}: expands to more than {bounds}. Use fewer aliases.")
        self.nodes[place] = node
        if isinstance(node, SequenceNode):
            return [self._convert(item, (*place, index)) for index, item in enumerate(node.value)]
        if not isinstance(node, MappingNode):
            return None if not getattr(node, "style", None) and node.value in ("", "~", "null") else node.value
        merged: dict[str, Any] = {}
        keys: set[str] = set()
        for key, value in node.value:
            if not isinstance(key.value, str):
                raise self.fault(place, "a key must be a plain name. Quote text that starts with `{`.")
            if key.value in keys:
                self.nodes[(*place, key.value)] = key
                raise self.fault((*place, key.value), "this key is given twice. Remove one.")
            converted = self._convert(value, (*place, key.value))
            if key.value != "<<":
                keys.add(key.value)
                merged[key.value] = converted
            elif isinstance(converted, dict):
                merged |= {name: item for name, item in converted.items() if name not in keys}
            else:
                raise self.fault(place, "`<<` takes one mapping. Point it at an anchor, as in `<<: *name`.")
        return merged


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """The keys that are valid at a place. Names and indexes of entries are stepped over."""
    parts = list(place)
    while parts:
        annotation = model.model_fields[str(parts.pop(0))].annotation
        if getattr(annotation, "__origin__", None) in (dict, list):
            parts = parts[1:]
        model = _model_in(annotation) or model
    return [info.alias or name for name, info in model.model_fields.items()]
