"""The app's entry point: `ddc app`, or `streamlit run app.py`."""

from ddc.ui.shell.navigation import navigate

navigate()
