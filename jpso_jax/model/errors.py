"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the place and the cause."""


class ProjectError(InputError):
    """A fault in one activity or resource, by index, so that a reader can add its line or cell."""

    def __init__(self, message: str, activity: int | None = None, resource: int | None = None) -> None:
        super().__init__(message)
        self.activity = activity
        self.resource = resource
