"""The public names with their parameters. Run as a script at a release, it adds them to a file."""

import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import sage_mfrec.involution

resolve = pkgutil.resolve_name


def parameters(member):
    """The name, kind and default of each parameter; none for what users do not call."""
    if member is sage_mfrec.PseudoGroup or member is sage_mfrec.JetSpace:
        member = member.__classcall_private__
    elif member is sage_mfrec.involution.Cone:
        member = member.__init__
    if not inspect.isfunction(member):
        return []
    return [
        f"{p.name}:{p.kind.name.lower()}" + (f"={p.default!r}" if p.default is not p.empty else "")
        for p in inspect.signature(member).parameters.values()
    ]


def own_names(public):
    """The attributes that the package defines, also in the classes that a class is made of."""
    parts = [
        base for base in getattr(public, "__mro__", ())[1:] if base.__name__.endswith("Methods")
    ]
    return [key for part in (public, *parts) for key in vars(part)]


def public_names(reference):
    names = re.findall(r"\.\. auto\w+:: ([\w.]+)", reference.read_text())
    for name in list(names):
        if inspect.isclass(resolve(name)):
            names += [
                f"{name}.{k}" for k in own_names(resolve(name)) if k[0] != "_" or k == "__call__"
            ]
    entries = (name.replace("-", "_") for name in sage_mfrec.pseudogroups.descriptions())
    return names + [f"sage_mfrec.catalog.{name}" for name in entries]


if __name__ == "__main__":
    file = Path(sys.argv[1])
    names = public_names(Path(sage_mfrec.__file__).parent.parent / "docs" / "reference.rst")
    known = json.loads(file.read_text()) if file.exists() else {}
    known |= {name: parameters(resolve(name)) for name in names}
    rows = (f"{json.dumps(name)}: {json.dumps(known[name])}" for name in sorted(known))
    file.write_text("{\n" + ",\n".join(rows) + "\n}\n")
