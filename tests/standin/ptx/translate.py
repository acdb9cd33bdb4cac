"""Translates nvcc's PTX into C for the runner in launch.c. Usage: translate.py IN.ptx OUT.c

A kernel becomes a function that takes one thread to its next barrier or shuffle and returns. The
next call goes on from there, so the registers that are live at such a stop belong to the thread's
state; the others are the function's own. What the translator does not know ends the build.
"""

import re
import sys
from pathlib import Path

from instructions import Instruction, Scope, identifier, translate


def split_statements(body: str) -> list[str]:
    """Labels, declarations and instructions, without the braces of inner scopes."""
    body = re.sub(r"(?m)^\s*\{(?=\s|\.reg)|(?<=;)\s*\}", " ", body)
    body = re.sub(r"(?m)^(\$\w+:)", r"\1;", body)
    return [text for part in body.split(";") if (text := " ".join(part.split()))]


def declare(scope: Scope, statement: str) -> None:
    if registers := re.fullmatch(r"\.reg \.(\w+) (.+)", statement):
        for name in re.split(r",\s*", registers[2]):
            stem, _, count = name.rstrip(">").partition("<")
            for each in [f"{stem}{i}" for i in range(int(count))] if count else [stem]:
                scope.registers[each] = registers[1]
    elif array := re.fullmatch(
        r"\.(shared|local) \.align (\d+) \.[a-z](\d+) ([\w$]+)(?:\[(\d+)\])?", statement
    ):
        space, alignment = array[1], int(array[2])
        offset = -(-scope.bytes[space] // alignment) * alignment
        scope.bytes[space] = offset + int(array[3]) // 8 * int(array[5] or 1)
        scope.symbols[array[4]] = (
            f"{offset}" if space == "shared" else f"(u64)(s->local + {offset})"
        )
    elif not statement.startswith(".pragma"):
        raise SystemExit(f"unknown declaration: {statement}")


def live_registers(code: list[Instruction]) -> list[frozenset[str]]:
    """Before each instruction, the registers that some path reads before it writes them."""
    places = {line.label: place for place, line in enumerate(code) if line.label}
    live: list[frozenset[str]] = [frozenset()] * (len(code) + 1)
    has_changed = True
    while has_changed:
        has_changed = False
        for place, line in reversed(list(enumerate(code))):
            after = live[place + 1] if line.continues else frozenset()
            if line.target:
                after |= live[places[line.target]]
            before = after - line.writes | line.reads
            has_changed |= before != live[place]
            live[place] = before
    return live


def place_in_state(code: list[Instruction]) -> dict[str, int]:
    """A slot for each register that is live at a stop. Those that are never live at once share one,
    so that the state of a whole block stays in the processor's cache."""
    live = live_registers(code)
    kept = {name for place, line in enumerate(code) if line.stop for name in live[place + 1]}
    rivals: dict[str, set[str]] = {name: set() for name in kept}
    for line, before, after in zip(code, live, live[1:], strict=False):
        for name in line.touches & kept:
            for other in (before | after | line.touches) & kept:
                rivals[name].add(other)
                rivals[other].add(name)
    slots: dict[str, int] = {}
    for name in sorted(kept):
        taken = {slots.get(other) for other in rivals[name]}
        slots[name] = next(slot for slot in range(len(kept)) if slot not in taken)
    return slots


def write_kernel(name: str, head: str, body: str, shared: list[str]) -> tuple[str, str]:
    """The kernel's function, and its entry in the table."""
    job = re.fullmatch(
        r"\(\s*\.param \.align \d+ \.b8 (\w+)\[(\d+)\]\s*\)\s*\.maxntid (\d+).*", head
    )
    if not job:
        raise SystemExit(f"{name} must take one struct, and have launch bounds")
    scope = Scope(symbols={job[1]: "(u64)block->job"})
    code = []
    for statement in [text for text in shared if re.split(r"[ \[]", text)[4] in body]:
        declare(scope, statement)
    for statement in split_statements(body):
        if statement.startswith("."):
            declare(scope, statement)
        else:
            code.append(translate(scope, statement))
    slots = place_in_state(code)
    used = {register for line in code for register in line.reads | line.touches}
    members = {identifier(r): f"as_{scope.c_type(r)}_{slot}" for r, slot in slots.items()}
    fields = "".join(f"{member.split('_')[1]} {member}; " for member in sorted({*members.values()}))
    own = "".join(f"{scope.c_type(r)} {identifier(r)} = 0; " for r in sorted(used - slots.keys()))
    resume = "".join(f"case {stop}: goto stop_{stop}; " for stop in range(1, scope.stops + 1))
    lines = re.sub(
        r"\br_\w+",
        lambda found: f"s->{members[found[0]]}" if found[0] in members else found[0],
        "\n".join(line.text for line in code),
    )
    function = (
        f"struct {name} {{ _Alignas(16) char local[{scope.bytes['local'] + 1}]; {fields}}};\n"
        f"ptx_stop {name}(ptx_thread *restrict thread, const ptx_block *restrict block,\n"
        f"    void *restrict state) {{\nstruct {name} *restrict s = state; PTX_BEGIN; {own}\n"
        f"switch (thread->place) {{ {resume}}}\n{lines}\nPTX_STOP(PTX_DONE, 0);\n}}\n"
    )
    entry = (
        f'{{"{name}", {name}, {job[2]}, {job[3]}, {scope.bytes["shared"]}, sizeof(struct {name}), '
        f"{scope.barriers}}},\n"
    )
    return function, entry


def main(source: Path, target: Path) -> None:
    text = re.sub(r"//.*", "", source.read_text())
    if re.search(r"(?m)^[.\w ]*\.func\b", text):
        raise SystemExit("a kernel calls a function that nvcc did not inline")
    shared = [" ".join(found.split()) for found in re.findall(r"(?m)^(\.shared .*);", text)]
    kernels = [
        write_kernel(name, " ".join(head.split()), body, shared)
        for name, head, body in re.findall(r"(?s)\.entry (\w+)(.*?)\n\{\n(.*?)\n\}\n", text)
    ]
    functions, entries = ("".join(column) for column in zip(*kernels, strict=True))
    table = f"const ptx_kernel ptx_kernels[] = {{\n{entries}{{0}}}};\n"
    target.write_text(f'#include "standin/ptx/machine.h"\n{functions}{table}')


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
