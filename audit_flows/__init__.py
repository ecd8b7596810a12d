"""Sequential audits of finite populations, as Prefect flows.

`__init__.pyi` lists the public names. Each is imported on first use, so that nothing waits for
Prefect unless it runs a flow.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
