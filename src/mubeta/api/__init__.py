"""The public functions. Each joins the layers below for one job."""
