"""One PTX instruction as C, as NVIDIA's manual defines it. machine.h has the types."""

import re
from dataclasses import dataclass, field

_SPECIAL = {
    "%tid.x": "thread->index",
    "%ntid.x": "block->threads",
    "%ctaid.x": "block->index",
    "%nctaid.x": "block->count",
}

# In terms of the operands {0}, {1}, ... Integers wrap, since the C is compiled with -fwrapv.
_ANY = {"mov": "{0}", "add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "neg": "-{0}"}
_FLOAT = _ANY | {
    "div": "{0} / {1}",
    "fma": "FMA({0}, {1}, {2})",
    "abs": "fabs({0})",
    "min": "fmin({0}, {1})",
    "max": "fmax({0}, {1})",
    "rcp": "1 / {0}",
    "sqrt": "sqrt({0})",
    "rsqrt": "1 / sqrt({0})",
    "copysign": "copysign({1}, {0})",
}
_INTEGER = _ANY | {
    "div": "{1} ? {0} / {1} : -1",
    "rem": "{1} ? {0} % {1} : -1",
    "mad": "{0} * {1} + {2}",
    "abs": "{0} < 0 ? -{0} : {0}",
    "min": "{0} < {1} ? {0} : {1}",
    "max": "{0} > {1} ? {0} : {1}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "not": "~{0}",
}
_PREDICATE = _INTEGER | {"not": "!{0}"}
_ORDERED = {
    "eq": "{0} == {1}",
    "ne": "({0} < {1} || {0} > {1})",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "gt": "{0} > {1}",
    "ge": "{0} >= {1}",
}
_COMPARISONS = (
    _ORDERED
    | {f"{name}u": f"isunordered({{0}}, {{1}}) || {test}" for name, test in _ORDERED.items()}
    | {"nan": "isunordered({0}, {1})", "num": "!isunordered({0}, {1})"}
)
_TO_INTEGER = {"rzi": "trunc", "rni": "rint", "rmi": "floor", "rpi": "ceil"}
_FLOPS = {"add": 1, "sub": 1, "mul": 1, "div": 1, "rcp": 1, "sqrt": 1, "fma": 2}


def identifier(name: str) -> str:
    return "r_" + re.sub(r"\W", "_", name)


def _plain(kind: str) -> str:
    """The C type that machine.h has for a PTX type."""
    return "u" + kind[1:] if kind[0] == "b" else kind


@dataclass
class Scope:
    """What a kernel has declared so far."""

    symbols: dict[str, str]
    registers: dict[str, str] = field(default_factory=dict)
    bytes: dict[str, int] = field(default_factory=lambda: {"shared": 0, "local": 0})
    stops: int = 0
    barriers: int = 0

    def c_type(self, register: str) -> str:
        return _plain(self.registers[register])


@dataclass
class Instruction:
    scope: Scope
    text: str = ""
    reads: frozenset[str] = frozenset()
    writes: frozenset[str] = frozenset()  # for certain
    touches: frozenset[str] = frozenset()  # also under a predicate
    label: str = ""
    target: str = ""
    continues: bool = True
    stop: int = 0

    def read(self, operand: str, kind: str) -> str:
        kind = _plain(kind)
        if operand in self.scope.registers:
            self.reads |= {operand}
            return _as_kind(identifier(operand), self.scope.c_type(operand), kind)
        if re.fullmatch(r"0[df][0-9A-F]+", operand):
            return _as_kind(f"0x{operand[2:]}ull", "u64", kind)
        if re.fullmatch(r"-?\d\w*", operand):
            return f"(({kind}){operand.rstrip('U')}ull)"
        return f"(({kind}){(_SPECIAL | self.scope.symbols)[operand]})"

    def write(self, operand: str, kind: str, value: str) -> None:
        if operand != "_":
            self.writes |= {operand}
            value = _as_kind(
                f"(({_plain(kind)})({value}))", _plain(kind), self.scope.c_type(operand)
            )
            self.text += f"{identifier(operand)} = {value}; "

    def pause(self, reason: str) -> None:
        self.scope.stops += 1
        self.stop = self.scope.stops
        self.text += f"PTX_STOP({reason}, {self.stop}); stop_{self.stop}:; "


def _as_kind(value: str, own: str, wanted: str) -> str:
    """The same bits under another type."""
    if (own[0] == "f") == (wanted[0] == "f"):
        return value if own == wanted else f"(({wanted}){value})"
    return f"{wanted}_of_bits({value})" if own[0] != "f" else f"(({wanted})bits_of_{own}({value}))"


def _members(operand: str) -> list[str]:
    return re.findall(r"[^{},\s]+", operand)


def _access(line: Instruction, words: list[str], operands: list[str]) -> None:
    kind = _plain(words[-1])
    values, address = operands if words[0] == "ld" else reversed(operands)
    base, _, offset = address.strip("[]").partition("+")
    space = next((word for word in words if word in ("global", "shared", "local", "param")), "any")
    start = f"{line.read(base, 's32' if space == 'shared' else 'u64')} + {offset or 0}"
    line.text += (
        f"{{ {kind}_cell *p = PTX_{space.upper()}({start}, {len(_members(values))} * sizeof *p); "
    )
    for place, value in enumerate(_members(values)):
        if words[0] == "ld":
            line.write(value, kind, f"p[{place}]")
        else:
            line.text += f"p[{place}] = {line.read(value, kind)}; "
    line.text += "}"


def _repack(line: Instruction, bits: int, operands: list[str]) -> None:
    packs = operands[1].startswith("{")
    parts = _members(operands[packs])
    each = bits // len(parts)
    if packs:
        terms = [
            f"(u64){line.read(part, f'u{each}')} << {i * each}" for i, part in enumerate(parts)
        ]
        line.write(operands[0], f"u{bits}", " | ".join(terms))
    else:
        for i, part in enumerate(parts):
            line.write(part, f"u{each}", f"{line.read(operands[1], f'u{bits}')} >> {i * each}")


def _convert(line: Instruction, words: list[str], operands: list[str]) -> None:
    value = line.read(operands[1], words[-1])
    if words[0] == "cvta":
        sign = "-" if "to" in words else "+"
        line.write(
            operands[0], "u64", f"{value} {sign} (u64)shared" if "shared" in words else value
        )
    elif words[1] in _TO_INTEGER:
        whole = f"{_TO_INTEGER[words[1]]}({value})"
        line.write(
            operands[0], words[-2], whole if words[-2][0] == "f" else f"to_{words[-2]}({whole})"
        )
    elif set(words[1:-2]) <= {"rn"}:
        line.write(operands[0], words[-2], value)
    else:
        raise KeyError(words[1])


def _shuffle(line: Instruction, mode: str, operands: list[str]) -> None:
    value, lane, bounds, mask = (line.read(operand, "u32") for operand in operands[1:])
    line.text += f"ptx_offer(thread, PTX_{mode.upper()}, {value}, {lane}, {bounds}, {mask}); "
    line.pause("PTX_SHUFFLE")
    result, _, in_range = operands[0].partition("|")
    line.write(result, "u32", "thread->received")
    line.write(in_range or "_", "pred", "thread->is_in_range")


def _compute(line: Instruction, words: list[str], operands: list[str]) -> None:
    name, kind = words[0], words[-1]
    bits = 1 if kind == "pred" else int(kind[1:])
    result, sources = operands[0], operands[1:]
    if name == "selp":
        first, second = (line.read(source, kind) for source in sources[:2])
        line.write(result, kind, f"{line.read(sources[2], 'pred')} ? {first} : {second}")
    elif name in ("shl", "shr"):
        value, count = line.read(sources[0], kind), line.read(sources[1], "u32")
        beyond = f"{value} >> {bits - 1}" if name == "shr" and kind[0] == "s" else "0"
        shifted = f"{value} {'<<' if name == 'shl' else '>>'} {count}"
        line.write(result, kind, f"{count} < {bits} ? {shifted} : {beyond}")
    elif name in ("bfe", "bfi"):
        values = [line.read(source, kind) for source in sources[:-2]]
        values += [line.read(source, "u32") for source in sources[-2:]]
        line.write(result, kind, f"{name}_{kind[0]}({', '.join(values)})")
    elif "wide" in words or "hi" in words:
        wide = f"{kind[0]}{2 * bits}"
        product = f"({wide}){line.read(sources[0], kind)} * {line.read(sources[1], kind)}"
        kind, product = (wide, product) if "wide" in words else (kind, f"({product} >> {bits})")
        line.write(result, kind, " + ".join([product, *(line.read(s, kind) for s in sources[2:])]))
    elif name == "setp" and len(words) == 3:
        values = [line.read(source, kind) for source in sources]
        test = "{0} != {1}" if words[1] == "ne" and kind[0] != "f" else _COMPARISONS[words[1]]
        line.write(result, "pred", test.format(*values))
    elif set(words[1:-1]) <= {"rn", "lo", "approx", "ftz"}:
        table = {"f": _FLOAT, "p": _PREDICATE}.get(kind[0], _INTEGER)
        value = table[name].format(*(line.read(source, kind) for source in sources))
        line.write(result, kind, f"rough_{kind}({value})" if "approx" in words else value)
        if kind == "f64" and name in _FLOPS:
            line.text += f"flops += {_FLOPS[name]}; "
    else:
        raise KeyError(name)


def _dispatch(line: Instruction, words: list[str], operands: list[str]) -> None:
    if words[0] in ("bra", "ret"):
        line.continues = False
        line.target = operands[0] if operands else ""
        line.text = f"goto L{line.target[1:]};" if operands else "PTX_STOP(PTX_DONE, 0);"
    elif words in (["bar", "sync"], ["bar", "warp", "sync"]) and operands in (["0"], ["-1"]):
        line.scope.barriers += 1
        line.text = f"if (block->missing_barrier != {line.scope.barriers}) {{ "
        line.pause("PTX_WARP_BARRIER" if "warp" in words else "PTX_BARRIER")
        line.text += "}"
    elif words[:2] == ["shfl", "sync"]:
        _shuffle(line, words[2], operands)
    elif words[0] in ("ld", "st"):
        _access(line, words, operands)
    elif words[0] in ("cvt", "cvta"):
        _convert(line, words, operands)
    elif words[0] == "mov" and any(operand.startswith("{") for operand in operands):
        _repack(line, int(words[1][1:]), operands)
    else:
        _compute(line, words, operands)


def translate(scope: Scope, statement: str) -> Instruction:
    if statement.endswith(":"):
        return Instruction(scope, f"L{statement[1:]};", label=statement[:-1])
    line = Instruction(scope)
    parts = re.fullmatch(r"(?:@(!?)(\S+) )?(\S+) ?(.*)", statement)
    assert parts
    try:
        _dispatch(line, parts[3].split("."), re.findall(r"\{[^}]*\}|[^,\s]+", parts[4]))
    except (KeyError, ValueError):
        raise SystemExit(f"unknown instruction: {statement}") from None
    line.touches = line.writes
    if parts[2]:
        line.text = f"if ({parts[1]}{line.read(parts[2], 'pred')}) {{ {line.text} }}"
        line.writes, line.continues = frozenset(), True
    return line
