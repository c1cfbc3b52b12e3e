"""Moved: import from the modules below."""

from compliance.scaffolds.scaffold import Scaffold as Scaffold
from compliance.scaffolds.scaffold import make_scaffold as make_scaffold

Blank = Scaffold
make_blank = make_scaffold
