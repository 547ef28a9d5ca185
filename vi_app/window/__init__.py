"""The window: it joins the front panel to the session and the worker threads."""
