"""The app's entry point: `ddc app`, or `streamlit run app.py`."""

from ddc.ui.navigation import navigate

navigate()
