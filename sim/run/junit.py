"""Results as the JUnit XML that CI servers read."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...model.support.files import PathLike, write_bytes


class Check(NamedTuple):
    suite: str
    name: str
    failure: str | None
    seconds: float = 0.0
    not_checked: Sequence[str] = ()
    """Each is reported as a skipped test."""


def write_junit(path: PathLike, checks: Sequence[Check]) -> None:
    root = Element("testsuites", _counts("bitmill", checks))
    for title in dict.fromkeys(check.suite for check in checks):
        own = [check for check in checks if check.suite == title]
        suite = SubElement(root, "testsuite", _counts(title, own))
        for check in own:
            case = SubElement(suite, "testcase", classname=_text(title), name=_text(check.name))
            case.set("time", f"{check.seconds:.3f}")
            if check.failure:
                failure = _text(check.failure)
                SubElement(case, "failure", message=failure.partition("\n")[0]).text = failure
            for part in check.not_checked:
                case = SubElement(
                    suite, "testcase", classname=_text(title), name=_text(f"{check.name}: {part}"), time="0"
                )
                SubElement(case, "skipped", message="not checked: the port map leaves it out")
    indent(root)
    write_bytes(path, tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _counts(name: str, checks: Sequence[Check]) -> dict[str, str]:
    failures = sum(check.failure is not None for check in checks)
    skipped = sum(len(check.not_checked) for check in checks)
    counts = {"tests": str(len(checks) + skipped), "failures": str(failures), "errors": "0", "skipped": str(skipped)}
    return {"name": _text(name), **counts, "time": f"{sum(check.seconds for check in checks):.3f}"}


def _text(text: str) -> str:
    """XML has no way to write these characters."""
    return re.sub("[\0-\b\v-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
