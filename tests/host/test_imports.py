import graphlib

import grimp


def test_no_module_imports_itself_by_way_of_others_even_for_a_type():
    graph = grimp.build_graph("driprig", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 100  # A circle raises, and names itself.
