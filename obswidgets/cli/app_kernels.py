"""Each page of the app has a kernel, which must end when the page is left or reloaded.

A page that has loaded asks for that itself. If it is left sooner, the server must see to it.
"""

import re
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.base.handlers import JupyterHandler
from tornado.ioloop import IOLoop

# Voila tells a hook nothing of the kernel that it starts. It tells only the page, in these words.
_KERNEL_ID = re.compile(r'"kernelId": "([\w-]+)"')


def end_kernel_with_page(handler: JupyterHandler) -> None:
    # The server refuses a request to shut down unless it repeats the XSRF cookie, which Voila never sets.
    # Reading the token sets it.
    handler.xsrf_token  # noqa: B018
    _Delivery(handler).watch()


class _Delivery:
    """Ends the kernel of a page that the browser gave up before it had all arrived."""

    def __init__(self, handler: JupyterHandler) -> None:
        self.handler = handler
        self.kernel_id = ""
        self.abandoned = False
        self._write = handler.write
        self._on_finish = handler.on_finish
        self._on_connection_close = handler.on_connection_close

    def watch(self) -> None:
        vars(self.handler).update(write=self.write, on_finish=self.on_finish)
        connection: Any = self.handler.request.connection
        self.abandoned = connection.stream.closed()
        connection.set_close_callback(self.on_connection_close)

    def write(self, piece: str) -> None:
        found = _KERNEL_ID.search(str(piece))
        if found and not self.kernel_id:
            self.kernel_id = found[1]
        self._write(piece)

    def on_connection_close(self) -> None:
        self.abandoned = True
        self._on_connection_close()

    def on_finish(self) -> None:
        if self.abandoned:
            IOLoop.current().add_callback(self._end_kernel)
        self._on_finish()

    async def _end_kernel(self) -> None:
        kernels: Any = self.handler.kernel_manager
        if self.kernel_id in kernels:
            await ensure_async(kernels.shutdown_kernel(self.kernel_id))
