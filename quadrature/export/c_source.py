"""An integrator as C99, which is valid C++ too."""

import re
import zlib

from quadrature.export.parts import Parts, rows_of

ACTIVATIONS = {"ReLU": "sum > 0 ? sum : 0", "Tanh": "tanh(sum)", "Sine": "sin(sum)"}
ENDS_A_COMMENT = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")  # Or starts one, or a trigraph.
# How public arrays and functions are declared. Each file that includes a header gets its own copy.
SOURCE, CPP_SOURCE, HEADER = ("const", ""), ("extern const", ""), ("static const", "static inline ")


def c_source(parts: Parts, name: str, linkage: tuple[str, str] = SOURCE) -> str:
    lines = ["#include <math.h>", ""] * bool(parts.layers) + [f"enum {{ {name}_n = {len(parts.nodes)} }};"]
    lines += [f"enum {{ {name}_q = {len(parts.outputs)} }};"] * bool(parts.outputs)
    for key, array in parts.arrays().items():
        storage = linkage[0] if key in ("nodes", "weights") else "static const"
        rows = (f"    {', '.join(map(repr, row))}," for row in rows_of(array, 4))
        lines += ["", f"{storage} double {name}_{key}[{len(array)}] = {{", *rows, "};"]
    lines += _place(parts, name, linkage[1]) if parts.limits else []
    code = "\n".join(lines + _apply(parts, name, linkage[1]))
    guard = f"FLOPQUAD_{name}_{zlib.crc32(code.encode()):08X}"  # So that another rule of this name is not hidden.
    comment = "".join(f" * {ENDS_A_COMMENT.sub(' ', line)}\n" for line in parts.comment)
    return f"/*\n{comment} */\n\n#ifndef {guard}\n#define {guard}\n\n{code}\n\n#endif\n"


def _place(parts: Parts, name: str, linkage: str) -> list[str]:
    n, (origin, length) = len(parts.nodes), parts.origin_and_length()
    return [
        "",
        "/* The points x at which f is read, for these limits. */",
        f"{linkage}void {name}_place({''.join(f'double {end}, ' for end in parts.moving_limits())}double x[{n}])",
        "{",
        f"    for (int j = 0; j < {n}; j++)",
        f"        x[j] = {origin} + {f'{length} * ' if length else ''}{name}_nodes[j];",
        "}",
    ]


def _apply(parts: Parts, name: str, linkage: str) -> list[str]:
    size, q, length = parts.inputs, len(parts.outputs), parts.origin_and_length()[1] if parts.limits else None
    arguments = [f"const double values[{size}]", *(f"double {end}" for end in parts.moving_limits() if length)]
    arguments += [f"double integrals[{q}]"] * bool(q)
    value = "f(x[j])" if parts.limits else f"f({name}_nodes[j])"
    given = f"values[2j] + i values[2j + 1] = {value}" if parts.is_complex else f"values[j] = {value}"
    lines = ["", f"/* The integral{'s' * bool(q)}, from {given}. */"]
    lines += [f"{linkage}{'void' if q else 'double'} {name}_apply({', '.join(arguments)})", "{"]
    inputs = "scaled" if length else "values"
    if length:
        lines += [f"    double scaled[{size}];", f"    for (int j = 0; j < {size}; j++)"]
        lines += [f"        scaled[j] = {length} * values[j];"]
    if q:
        return [*lines, *_product(f"{name}_weights", f"{name}_constant", (q, size), inputs, "integrals", "sum"), "}"]
    lines += ["    double integral = 0;"]
    if parts.weights is not None:
        lines += [f"    for (int j = 0; j < {size}; j++)", f"        integral += {name}_weights[j] * {inputs}[j];"]
    for number, (matrix, _) in enumerate(parts.layers, 1):
        activated = ACTIVATIONS[parts.activation] if number < len(parts.layers) else "sum"
        lines += [f"    double h{number}[{len(matrix)}];"]
        lines += _product(f"{name}_w{number}", f"{name}_b{number}", matrix.shape, inputs, f"h{number}", activated)
        inputs = f"h{number}"
    rest = f" + {inputs}[0]" if parts.layers else f" + {float(parts.constant[0])!r}" if parts.constant[0] else ""
    return [*lines, f"    return integral{rest};", "}"]


def _product(matrix: str, bias: str, shape: tuple[int, ...], inputs: str, outputs: str, activated: str) -> list[str]:
    return [
        f"    for (int i = 0; i < {shape[0]}; i++) {{",
        "        double sum = 0;",
        f"        for (int j = 0; j < {shape[1]}; j++)",
        f"            sum += {matrix}[{shape[1]} * i + j] * {inputs}[j];",
        f"        sum += {bias}[i];",
        f"        {outputs}[i] = {activated};",
        "    }",
    ]
