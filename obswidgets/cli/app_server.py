"""Voila's server, with its login page where it sends visitors."""

from typing import Any

from jupyter_server.utils import url_path_join
from voila.app import Voila


class AppServer(Voila):  # type: ignore[misc]
    def init_handlers(self) -> list[Any]:
        """Voila sends a visitor to /login under the base URL, but serves that page only at the root.

        The address would then be taken for the app's own, which asks for a login again, without end.
        """
        of_logins = [address for address, *_ in self.identity_provider.get_handlers()]
        handlers = []
        for address, *rest in super().init_handlers():
            if address in of_logins:
                handlers.append((url_path_join(self.server_url, address), *rest))
            else:
                handlers.append((address, *rest))
        return handlers
