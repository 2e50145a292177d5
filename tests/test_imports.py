import graphlib

import grimp


def test_no_module_imports_itself_through_others():
    """Imports inside functions count too, and so do those that only a type checker follows."""
    graph = grimp.build_graph("vrbci", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("vrbci.errors") < order.index("vrbci.cli")
