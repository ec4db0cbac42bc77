"""Gives Yosys's Verilog plain names. It drops unused aliases and renames; it changes no logic."""

import re
from collections import Counter

_MODULE = re.compile(r"^module (\\\S+ |\w+)\(.*?^endmodule\n", re.MULTILINE | re.DOTALL)
_INSTANCE = re.compile(r"^  (\\\S+ ) (\\\S+ |\w+) \(\n(.*?)^  \);\n", re.MULTILINE | re.DOTALL)
_CONNECTION = re.compile(r"^    \.(\\\S+ |\w+)\((.*)\),?$", re.MULTILINE)
_STATEMENT = re.compile(r"^  \S.*\n(?:(?:    |  end|  \);).*\n)*", re.MULTILINE)
_TARGET = re.compile(r"^ +(?:assign )?(\\\S+ |\w+)(?:\[[^=]*\])? <?= ", re.MULTILINE)
_ALIAS = re.compile(r"^  (?:wire (?:signed )?(?:\[-?\d+:0\] )?|assign )(\\\S+ ).*\n", re.MULTILINE)
_ESCAPED = re.compile(r"\\\S+ ")
_TEMPORARY = re.compile(r"\\(?:port\$\d+)?\$\d+ ")
_WIRING = re.compile(r"  assign \w+ = [^-+*&|^~!?<>=]*;\n")
_MEMORY_READ = re.compile(r"^  assign (\\port__data\S+ ) = (\w+)\[", re.MULTILINE)


def with_plain_names(source: str) -> str:
    """A submodule `top.core` becomes `top__core`. A temporary is named after what it feeds: `_pending_2`."""
    modules = {found[1]: _without_unused_aliases(found[0]) for found in _MODULE.finditer(source)}
    module_names = {name: re.sub(r"\W", "_", name.strip("\\ ").replace(".", "__")) for name in modules}
    names = {module: _choose_names(text, module_names) for module, text in modules.items()}

    def rename_ports(instance: re.Match[str]) -> str:
        ports = names[instance[1]]
        return re.sub(r"(?m)^    \.(\\\S+ )", lambda port: f"    .{ports[port[1]]}", instance[0])

    def renamed(module: str) -> str:
        return _ESCAPED.sub(lambda name: names[module][name[0]], _INSTANCE.sub(rename_ports, modules[module]))

    # In SystemVerilog a declaration's value is no event, so under `iverilog -g2012` it would wake nothing.
    return "\n".join(map(renamed, modules)).replace("  reg _wake = 0;", "  reg _wake; initial _wake = 0;")


def _without_unused_aliases(module: str) -> str:
    """Amaranth declares a wire for each side of every connection, and for each field of it, even of no bits."""
    written = Counter(line[1] for line in _ALIAS.finditer(module))
    unread = {name for name, uses in Counter(_ESCAPED.findall(module)).items() if uses == written[name]}
    empty = set(re.findall(r"wire \[-1:0\] (\\\S+ )", module))

    def is_unused(name: str) -> bool:
        whole = name.partition(".")[0].rstrip() + " "
        return name in unread and (name in empty or ("$" in whole and whole in unread))

    module = _ALIAS.sub(lambda line: "" if is_unused(line[1]) else line[0], module)
    # Verilator stops at the range of a wire of no bits.
    uses = Counter(re.findall(r"\w+", _ESCAPED.sub(" ", module)))
    return re.sub(r"  wire (?:signed )?\[-1:0\] (\w+);\n", lambda line: line[0] * (uses[line[1]] > 1), module)


def _choose_names(module: str, module_names: dict[str, str]) -> dict[str, str]:
    names, taken = dict(module_names), set(re.findall(r"\w+", _ESCAPED.sub(" ", module)))
    connected = {
        wire: f"{_stem(instance)}_{_stem(port)}"
        for _, instance, body in _INSTANCE.findall(module)
        for port, wire in _CONNECTION.findall(body)
    }
    connected |= {wire: f"{memory}_word" for wire, memory in _MEMORY_READ.findall(module)}
    readers = _first_readers(module)

    def choose(name: str, stem: str) -> None:
        numbered = (f"{stem}_{number}" for number in range(2, len(taken) + 3))
        names[name] = stem if stem not in taken else next(new for new in numbered if new not in taken)
        taken.add(names[name])

    escaped = [name for name in dict.fromkeys(_ESCAPED.findall(module)) if name not in names]
    for name in sorted(escaped, key=lambda name: (bool(_TEMPORARY.fullmatch(name)), "." in name)):
        whole, _, field = name.partition(".")
        if _TEMPORARY.fullmatch(name):
            reader, seen = name, set()
            while reader in readers and reader not in seen:
                seen.add(reader)
                reader = readers[reader]
            choose(name, f"_{names.get(reader, _stem(reader))}" + "_next" * (f"<= {name};" in module))
        elif "$verilog_backend" in name:  # read by each `always @*`, to run it at time zero
            choose(name, "_wake")
        elif field:
            choose(name, f"{names.get(f'{whole} ', _stem(whole))}_{_stem(field)}")
        else:  # the underscore keeps it apart from Verilog's keywords
            choose(name, connected.get(name, f"{_stem(name)}_"))
    return names


def _first_readers(module: str) -> dict[str, str]:
    """For each temporary, the signal that it is a part of, or else the signal or instance that first reads it."""
    readers: dict[str, str] = {}
    for statement in sorted(_STATEMENT.findall(module), key=lambda statement: not _WIRING.fullmatch(statement)):
        instance, target = _INSTANCE.match(statement), _TARGET.search(statement)
        reader = instance[2] if instance else target[1] if target and not statement.startswith("  reg ") else None
        for name in _TEMPORARY.findall(statement):
            if reader and name != reader:
                readers.setdefault(name, reader)
    return readers


def _stem(name: str) -> str:
    stem = re.sub(r"\W+", "_", re.sub(r"\$\d+", "", name)).strip("_")
    return stem if stem[:1].isalpha() else f"net{stem}"
