"""Packaging. This file must not import Sage."""

import re
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
VERSION = re.search(r'__version__ = "(.*)"', (HERE / "sage_mfrec" / "__init__.py").read_text())[1]


def passagemath(*parts):
    return [f"passagemath-{part}>=10.8,<11" for part in parts]


setup(
    name="sage_mfrec",
    version=VERSION,
    description="Moving frames and differential invariants of Lie pseudo-groups, for SageMath",
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author="The sage_mfrec developers",
    license="GPL-2.0-or-later",
    keywords="SageMath moving-frames differential-invariants pseudo-groups",
    classifiers=[
        "Intended Audience :: Science/Research",
        "Programming Language :: Python :: 3",
        "Topic :: Scientific/Engineering :: Mathematics",
    ],
    packages=find_packages(include=["sage_mfrec", "sage_mfrec.*"]),
    python_requires=">=3.11",
    # Sage is an extra, never a requirement: pip must not lay a second Sage over a user's own.
    install_requires=["python-flint>=0.9,<0.10"],
    extras_require={
        "passagemath": passagemath(
            "symbolics", "singular", "msolve", "flint", "modules", "repl", "combinat"
        ),
        "plot": passagemath("plot"),
        "manifolds": passagemath("maxima"),
        "differential-algebra": ["DifferentialAlgebra>=6"],
    },
)
