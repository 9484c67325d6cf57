"""An integrator as C99."""

import re

from quadrature.export.parts import Parts, rows_of

ACTIVATIONS = {"ReLU": "sum > 0 ? sum : 0", "Tanh": "tanh(sum)", "Sine": "sin(sum)"}
ENDS_A_COMMENT = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")  # Or starts one, or a trigraph.


def c_source(parts: Parts, name: str) -> str:
    n = len(parts.nodes)
    lines = ["/*", *(f" * {ENDS_A_COMMENT.sub(' ', line)}" for line in parts.comment), " */", ""]
    lines += ["#include <math.h>", ""] * bool(parts.layers) + [f"enum {{ {name}_n = {n} }};"]
    for key, array in parts.arrays().items():
        storage = "const" if key in ("nodes", "weights") else "static const"
        rows = (f"    {', '.join(map(repr, row))}," for row in rows_of(array, 4))
        lines += ["", f"{storage} double {name}_{key}[{len(array)}] = {{", *rows, "};"]

    lines += ["", f"/* The integral, from values[j] = f({name}_nodes[j]). */"]
    lines += [f"double {name}_apply(const double values[{n}])", "{", "    double integral = 0;"]
    if parts.weights is not None:
        lines += [f"    for (int j = 0; j < {n}; j++)", f"        integral += {name}_weights[j] * values[j];"]
    inputs = "values"
    for number, (matrix, _) in enumerate(parts.layers, 1):
        rows_count, columns = matrix.shape
        activated = ACTIVATIONS[parts.activation] if number < len(parts.layers) else "sum"
        lines += [
            f"    double h{number}[{rows_count}];",
            f"    for (int i = 0; i < {rows_count}; i++) {{",
            "        double sum = 0;",
            f"        for (int j = 0; j < {columns}; j++)",
            f"            sum += {name}_w{number}[{columns} * i + j] * {inputs}[j];",
            f"        sum += {name}_b{number}[i];",
            f"        h{number}[i] = {activated};",
            "    }",
        ]
        inputs = f"h{number}"
    rest = f" + {inputs}[0]" if parts.layers else f" + {parts.constant!r}" if parts.constant else ""
    return "\n".join([*lines, f"    return integral{rest};", "}", ""])
