"""Runs an input file in EPANET 2.2, the peer of the solver of laterals and blocks."""

from contextlib import contextmanager

from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

KPA_PER_M = 9.789  # water at 20 °C


@contextmanager
def opened(file):
    project = ENepanet(version=2.2)
    project.ENopen(str(file), str(file.with_suffix(".rpt")), "")
    project.ENopenH()
    try:
        yield project
    finally:
        project.ENcloseH()
        project.ENclose()


def step(project):
    """One hydraulic solution, from fresh flows."""
    project.ENinitH(10)
    project.ENrunH()


def run(file, count):
    """The inflow in L/h, and the pressure in kPa at the last of `count` emitters."""
    with opened(file) as project:
        step(project)
        return 3600 * project.ENgetlinkvalue(1, EN.FLOW), KPA_PER_M * project.ENgetnodevalue(count, EN.PRESSURE)


def run_network(file, nodes, ages=False):
    """The inflow in L/h, and each node's pressure in kPa or, with `ages`, its water's last age in minutes."""
    with opened(file) as project:
        step(project)
        inflow_lph = -3600 * project.ENgetnodevalue(project.ENgetnodeindex("INLET"), EN.DEMAND)
        indices = [project.ENgetnodeindex(node) for node in nodes]
        if not ages:
            return inflow_lph, [KPA_PER_M * project.ENgetnodevalue(index, EN.PRESSURE) for index in indices]
        project.ENopenQ()
        project.ENinitQ(0)
        project.ENrunQ()
        while project.ENnextH():
            project.ENnextQ()
            project.ENrunH()
            project.ENrunQ()
        return inflow_lph, [60 * project.ENgetnodevalue(index, EN.QUALITY) for index in indices]
