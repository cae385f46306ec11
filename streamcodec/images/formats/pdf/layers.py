"""Whether optional content is shown. PDFium decides that for all but annotations."""

from typing import Any

from streamcodec.images.formats.pdf.objects import Objects
from streamcodec.images.formats.pdf.syntax import Dictionary, as_list


class Layers:
    """A file's optional content groups, in the states that it opens with."""

    def __init__(self, objects: Objects, catalog: Dictionary) -> None:
        self._objects = objects
        self.properties = objects.dictionary(catalog.get("OCProperties"))
        self._settings = objects.dictionary(self.properties.get("D"))
        self.follows_usage = "AS" in self._settings  # a group's own usage may overrule its state

    def shows(self, condition: Any) -> bool:
        """Evaluate a group, a membership dictionary or a visibility expression. None is true."""
        match self._objects.resolve(condition):
            case ["Not", operand]:
                return not self.shows(operand)
            case ["And", *operands]:
                return all(map(self.shows, operands))
            case ["Or", *operands]:
                return any(map(self.shows, operands))
            case {"VE": expression}:
                return self.shows(expression)
            case {"OCGs": groups} as membership:
                listed = self._objects.resolve(groups)
                states = list(map(self.shows, listed if isinstance(listed, list) else [groups]))
                outcomes = {
                    "AllOn": all(states),
                    "AnyOff": not all(states),
                    "AllOff": not any(states),
                }
                return not states or outcomes.get(str(membership.get("P")), any(states))
            case dict(group) if self.properties:
                return self._is_on(condition, group)
        return True

    def _is_on(self, reference: Any, group: Dictionary) -> bool:
        view = self._objects.dictionary(self._objects.dictionary(group.get("Usage")).get("View"))
        if self.follows_usage and "ViewState" in view:
            return bool(view["ViewState"] != "OFF")
        for state in "OFF", "ON":
            if reference in as_list(self._objects.resolve(self._settings.get(state))):
                return state == "ON"
        return self._settings.get("BaseState") != "OFF"
