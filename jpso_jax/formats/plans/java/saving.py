"""MPXJ's projects as a file."""

from collections.abc import Callable

from jpso_jax.formats.plans.java.jvm import Java, java, moment
from jpso_jax.formats.plans.java.names import RESERVED, XER_LINE_BREAK, hide, named, revealed

_NEXT_TO_NOTHING = 1e-9  # hours


def as_xer(files: list[Java]) -> bytes:
    writer = java("primavera.PrimaveraXERFileWriter")()
    writer.setCharset(java("java.nio.charset.Charset").forName("UTF-8"))
    return _written(writer, files, _in_xer).encode()


def as_project_xml(file: Java, own: bool) -> bytes:
    """In Microsoft Project's `own` plan, work by day and resources' names are right as they are."""
    writer = java("mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(own)
    writer.setGenerateMissingTimephasedData(False)
    _state_zeros(file)
    _clear_no_dates(file)
    hide(file.getResources() if own else (), RESERVED)
    return _written(writer, [file], _in_xml).encode()


def _in_xer(character: str) -> str:
    return {"\t": " ", "\n": XER_LINE_BREAK, "\r": ""}.get(character, character)


def _in_xml(character: str) -> str:
    if character in "\t\n\r":
        return f"&#{ord(character)};"
    return character if character >= " " else " "  # XML cannot hold other control codes


def _clear_no_dates(file: Java) -> None:
    """A stand-in for no date would be taken for work that was done then."""
    for owner in (*file.getTasks(), *file.getResourceAssignments()):
        for name in ("ActualStart", "ActualFinish", "Stop", "Resume"):
            if (stated := getattr(owner, f"get{name}")()) is not None and moment(stated) is None:
                getattr(owner, f"set{name}")(None)


def _state_zeros(file: Java) -> None:
    """MPXJ leaves out a length of 0, which is then unknown. One below a second is written as 0."""
    for task in (task for task in file.getTasks() if not task.getNull()):
        if task.getRemainingDuration() is None and not task.getPercentageComplete():
            task.setRemainingDuration(task.getDuration())
        for name in ("Duration", "ActualDuration", "RemainingDuration"):
            _state_zero(task, name, absent_too=True)
        for assignment in task.getResourceAssignments():
            done = assignment.getPercentageWorkComplete() or java("java.lang.Double")(0)
            assignment.setPercentageWorkComplete(done)  # or no work at all would count as all done
            for name in ("Work", "ActualWork", "RemainingWork"):
                _state_zero(assignment, name, absent_too=False)


def _state_zero(owner: Java, name: str, absent_too: bool) -> None:
    length = getattr(owner, f"get{name}")()
    if absent_too if length is None else not length.getDuration():
        unit = java("TimeUnit").HOURS if length is None else length.getUnits()
        getattr(owner, f"set{name}")(java("Duration").getInstance(_NEXT_TO_NOTHING, unit))


def _written(writer: Java, files: list[Java], spelt: Callable[[str], str]) -> str:
    hide(named(files))
    stream = java("java.io.ByteArrayOutputStream")()
    writer.write(java("java.util.ArrayList")(files) if files[1:] else files[0], stream)
    return revealed(bytes(stream.toByteArray()).decode(), spelt)
