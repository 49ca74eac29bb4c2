"""The button that shows how to repeat a result outside the dashboard."""

from dash import dcc, html

from .layout import Node, button, dialog, hint, opener


def recipe_id(name: str) -> dict[str, str]:
    """The store that describes the result on show: a `Computation`, or a ready `Recipe`."""
    return {"type": "recipe", "name": name}


def recipe_button(name: str) -> Node:
    """The button, with its dialog and its store."""
    body = html.Div(id={"type": "recipe-body", "name": name}, className="stack")
    return html.Span(
        [
            opener(
                "Show the code",
                f"recipe-{name}",
                id={"type": "recipe-show", "name": name},
                title="The command and the Python that repeat this result",
            ),
            dialog(f"recipe-{name}", "Repeat this result", body, wide=True),
            dcc.Store(id=recipe_id(name)),
        ]
    )


def recipe_text(shell: str, python: str, *, windows: bool) -> Node:
    """Both forms, each with a button to copy it."""

    def block(title: str, code: str, name: str) -> Node:
        copy = button("Copy", look="quiet", action="copy", title=f"Copy the code: {title.lower()}")
        text = html.Pre(code, className=f"recipe-{name}", tabIndex=0)
        return html.Div([html.H3(title), copy, text], className="code")

    return [
        hint("Run either in the folder that holds the original file."),
        block("In PowerShell" if windows else "In a terminal", shell, "shell"),
        block("In Python", python, "python"),
    ]
