"""What a tab under the explorer's table is."""

from typing import Generic, TypeVar, cast

from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions

# The type of a tab's own state, which its methods are given as `own`.
Own = TypeVar("Own")


class Tab(Generic[Own]):
    """`initial` is a frozen dataclass, saved with the explorer through `data.saved`, or None.

    Only the open tab is viewed, and it gets every action that is not the explorer's own. Its state
    outlives a change of design, so it must cope with names that have gone.
    """

    name: str
    label: str
    initial: Own
    listed = True  # Whether the explorer offers it without being asked.

    def state_in(self, state: State) -> Own:
        """This tab's own state, which is `initial` until one of its controls is used."""
        return cast(Own, state.tabs.get(self.name, self.initial))

    def view(self, own: Own, scene: Scene) -> Regions:
        """An `ObsError` raised here shows as advice in the tab."""
        raise NotImplementedError

    def static(self, own: Own, scene: Scene) -> object:
        """What a reader with no kernel sees of the tab, where a lesson shows it alone."""
        return None

    def update(self, own: Own, action: Action, scene: Scene) -> Own | State:
        """The tab's own state after an action, or the whole explorer's if the action changes more."""
        raise NotImplementedError(action.name)

    def file(self, own: Own, action: Action, scene: Scene) -> File:
        """What one of the tab's download buttons saves."""
        raise NotImplementedError(action.name)
