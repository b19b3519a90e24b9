"""Published tables that come with the libraries that the app uses."""

from ddc.formats.files import Source
from ddc.ui.examples.as_file import as_csv


def life_expectancy() -> Source:
    """Return Gapminder's life expectancy, with countries as rows and years as columns."""
    from plotly.data import gapminder

    wide = gapminder().pivot(index="country", columns="year", values="lifeExp")
    return as_csv("life-expectancy", wide.round(1).reset_index())


def wines() -> Source:
    """Return the wine data of Forina and others, with a label for each wine."""
    from sklearn.datasets import load_wine

    data = load_wine(as_frame=True)
    frame = data.data.copy()
    names = [f"cultivar {kind + 1}, no. {i + 1}" for i, kind in data.target.items()]
    frame.insert(0, "wine", names)
    return as_csv("wines", frame)
