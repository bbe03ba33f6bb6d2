"""Reads all the outputs that come from one text: standard output, or a file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from trisect._run.dakota.results_file import ResultsFile
from trisect._run.errors import NoValue
from trisect._run.outputs.plan import Method, Source
from trisect._run.reading.finders import Reading, finder_for
from trisect._run.reading.labels import Labels

_BY_LABEL = (Method.LABEL, Method.LABEL_OR_LAST_NUMBER)
_BY_FINDER = (Method.PATTERN, Method.LAST_NUMBER, Method.LABEL_OR_LAST_NUMBER)


class Reader:
    def __init__(self, sources: Mapping[str, Source], responses: Sequence[str]) -> None:
        self.sources = sources
        labelled = [name for name, source in sources.items() if source.method in _BY_LABEL]
        self._labels, self._results = Labels(labelled), ResultsFile(responses)
        self._finders = {
            name: finder_for(source.pattern)
            for name, source in sources.items()
            if source.method in _BY_FINDER
        }
        self._feeds = [finder.feed for finder in self._finders.values()]
        if labelled:
            self._feeds.append(self._labels.feed)
        if any(source.response for source in sources.values()):
            self._feeds.append(self._results.feed)

    def feed(self, block: str) -> None:
        for feed in self._feeds:
            feed(block)

    def reading(self, name: str) -> Reading:
        source = self.sources[name]
        if source.method is Method.RESPONSE:
            return self._results.reading(source.response)
        if source.method in _BY_LABEL and (source.method is Method.LABEL or self._labels.has(name)):
            return self._labels.reading(name)
        reading = self._finders[name].reading()
        if source.method is Method.LABEL_OR_LAST_NUMBER:
            self._refuse_another_outputs(name, reading)
        return reading

    def _refuse_another_outputs(self, objective: str, last: Reading) -> None:
        for name in self.sources:
            if name != objective and self._is_in_line(name, last):
                raise NoValue(
                    f"its last number in the line {last.line!r}, which is that of {name}. "
                    "Say what to optimize with --objective NAME"
                )

    def _is_in_line(self, name: str, last: Reading) -> bool:
        with suppress(NoValue):
            if self.reading(name).line == last.line:
                return True
        return name in last.line  # a JSON entry, or one that could not be read
