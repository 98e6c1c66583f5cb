"""Prints llvm-mca's estimate for the NEON products' inner loops, as shares of the peak.

The peak is the rate of the widest loop's multiply-adds with nothing between them.

Usage: estimate.py ARM64_BINARY LLVM_VERSION
"""

import re
import subprocess
import sys

MODELS = ["apple-m1", "neoverse-n1", "neoverse-v1", "neoverse-v2"]
PACKAGE = "github.com/dsweep/dsweep/internal/num/kernel"


def tool(name: str, *args: str, text: str = "") -> str:
    command = [f"llvm-{name}-{sys.argv[2]}", *args]
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def multiply_adds(loop: list[str]) -> list[str]:
    return [line for line in loop if line.startswith("fmla")]


def inner_loop(function: str) -> list[str]:
    """The function's loop with the most multiply-adds, of those without another inside."""
    symbol = f"--disassemble-symbols={PACKAGE}.{function}.abi0"
    listing = tool("objdump", symbol, "--no-show-raw-insn", sys.argv[1])
    code = {int(at, 16): line for at, line in re.findall(r"(?m)^ *([0-9a-f]+):\s+(.*)", listing)}
    loops, last_end = [], 0
    for at, line in code.items():
        branch = re.match(r"b\.\w+\s+0x([0-9a-f]+)", line)
        if branch and (start := int(branch[1], 16)) <= at:
            if start > last_end:
                loops.append([code[i] for i in range(start, at + 1, 4)])
            last_end = at
    busiest = max(loops, key=lambda loop: len(multiply_adds(loop)))
    return [re.sub(r"0x\w+ <.*>", ".", line) for line in busiest]


def rate(loop: list[str], model: str) -> float:
    """Vector multiply-adds a cycle."""
    iterations = 1000
    flags = ["-mtriple=aarch64", f"-mcpu={model}", f"-iterations={iterations}"]
    report = tool("mca", *flags, text="\n".join(loop))
    cycles = int(re.findall(r"Total Cycles: +(\d+)", report)[0])
    return len(multiply_adds(loop)) * iterations / cycles


def main() -> None:
    print(f"{'':12}", *(f"{model:>12}" for model in MODELS))
    for bits in (32, 64):
        loops = {vectors: inner_loop(f"panel{bits}x{vectors}NEON") for vectors in (4, 3, 2)}
        peaks = {model: rate(multiply_adds(loops[4]), model) for model in MODELS}
        print(f"float{bits} peak", *(f"{peak:12.1f}" for peak in peaks.values()))
        for vectors, loop in loops.items():
            shares = (rate(loop, model) / peak for model, peak in peaks.items())
            print(f"{vectors:4} vectors", *(f"{share:12.0%}" for share in shares))


if __name__ == "__main__":
    main()
