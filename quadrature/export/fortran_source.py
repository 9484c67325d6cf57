"""An integrator as a Fortran 2008 module."""

from quadrature.export.parts import Parts, rows_of

ACTIVATIONS = {"ReLU": "max({}, 0.0_dp)", "Tanh": "tanh({})", "Sine": "sin({})"}
NUMBERS_A_LINE, NUMBERS_A_STATEMENT = 4, 800  # A statement may go on for 255 lines.


def fortran_source(parts: Parts, name: str) -> str:
    n, arrays = len(parts.nodes), parts.arrays()
    public = ", ".join(
        f"{name}_{key}" for key in ("n", "nodes", "weights", "apply") if key != "weights" or key in arrays
    )
    lines = [f"! {line}" for line in parts.comment]
    lines += ["", f"module {name}_module", "  use, intrinsic :: iso_fortran_env, only: dp => real64", "  implicit none"]
    lines += ["  private", *(f"  public :: {item}" for item in public.split(", ")), ""]
    lines += [f"  integer, parameter :: {name}_n = {n}"]
    for key, array in arrays.items():
        pieces = rows_of(array, NUMBERS_A_STATEMENT)
        labels = [f"{name}_{key}"] if len(pieces) == 1 else [f"{key}_part{i}" for i in range(len(pieces))]
        for label, piece in zip(labels, pieces, strict=True):
            lines += _constant_array(label, [f"{value!r}_dp" for value in piece], len(piece))
        if len(pieces) > 1:
            lines += _constant_array(f"{name}_{key}", labels, len(array))

    lines += ["", "contains", "", f"  ! The integral, from values(j) = f({name}_nodes(j))."]
    lines += [f"  pure function {name}_apply(values) result(integral)", f"    real(dp), intent(in) :: values({n})"]
    lines += ["    real(dp) :: integral"]
    lines += [f"    real(dp) :: h{number}({len(bias)})" for number, (_, bias) in enumerate(parts.layers, 1)]
    inputs = "values"
    for number, (matrix, _) in enumerate(parts.layers, 1):
        transposed = f"reshape({name}_w{number}, [{matrix.shape[1]}, {matrix.shape[0]}])"
        lines += [f"    h{number} = matmul({inputs}, {transposed}) &", f"      + {name}_b{number}"]
        inputs = f"h{number}"
        if number < len(parts.layers):
            lines += [f"    {inputs} = {ACTIVATIONS[parts.activation].format(inputs)}"]
    terms = [f"dot_product({name}_weights, values)"] * (parts.weights is not None)
    terms += [f"{inputs}(1)"] * bool(parts.layers) + [f"({parts.constant!r}_dp)"] * bool(parts.constant)
    lines += [
        f"    integral = {' + '.join(terms)}",
        f"  end function {name}_apply",
        "",
        f"end module {name}_module",
        "",
    ]
    return "\n".join(lines)


def _constant_array(label: str, items: list[str], size: int) -> list[str]:
    rows = [", ".join(items[i : i + NUMBERS_A_LINE]) for i in range(0, len(items), NUMBERS_A_LINE)]
    return [
        f"  real(dp), parameter :: {label}({size}) = [ &",
        *(f"    {row}, &" for row in rows[:-1]),
        f"    {rows[-1]}]",
    ]
