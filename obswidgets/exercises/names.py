"""The names that a lesson's cell defines and uses."""

import ast


def _statements(source: str) -> list[ast.stmt]:
    """A cell that is not plain Python, such as one with a magic, is taken to have none."""
    try:
        return ast.parse(source).body
    except SyntaxError:
        return []


def _variables(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, use)]


def defined(source: str) -> list[str]:
    """The names that are sure to exist once the cell has run."""
    names = []
    for statement in _statements(source):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            names += [alias.asname or alias.name.partition(".")[0] for alias in statement.names]
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign):
            for target in statement.targets:
                names += _variables(target, ast.Store)
    return names


def used(source: str) -> set[str]:
    return {name for statement in _statements(source) for name in _variables(statement, ast.Load)}


def has_blank(source: str) -> bool:
    """Whether the cell has a `...` for the student to fill in."""
    for statement in _statements(source):
        if any(isinstance(node, ast.Constant) and node.value is ... for node in ast.walk(statement)):
            return True
    return False
