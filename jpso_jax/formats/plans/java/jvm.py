"""The JVM, and its values as Python's."""

from datetime import date, datetime
from functools import cache
from importlib import import_module
from typing import Any

from jpso_jax.formats.plans.records import NO_DATE
from jpso_jax.model.errors import InputError

Java = Any  # JPype makes its classes at run time

NEEDS_JAVA = (
    "planners' files need Java 17 or later: apt install default-jre-headless, or conda install openjdk; "
    "if it is installed, set JAVA_HOME"
)
_OPTIONS = (
    "-XX:TieredStopAtLevel=1",  # a short life repays no better compiler
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    "-Djava.awt.headless=true",
    "-Duser.timezone=UTC",  # no hour is lost to summer time
    "-Duser.language=en",
    "-Dorg.glassfish.jaxb.runtime.v2.runtime.JAXBContextImpl.fastBoot=true",
    "-Dlog4j2.loggerContextFactory=org.apache.logging.log4j.simple.SimpleLoggerContextFactory",
)


@cache
def _jpype() -> Java:
    jpype = import_module("jpype")
    import_module("mpxj")  # puts its jars on the class path
    try:
        jpype.startJVM(*_OPTIONS, convertStrings=True, ignoreUnrecognized=True)
        jpype.JClass("org.mpxj.Duration")
        jpype.JClass("java.nio.charset.Charset").forName("x-MacRoman")  # cut-down runtimes lack it
    except Exception:
        raise InputError(NEEDS_JAVA) from None
    return jpype


@cache
def java(name: str) -> Java:
    """A class, by its whole name or by that within MPXJ."""
    return _jpype().JClass(name if name.startswith("java.") else f"org.mpxj.{name}")


def moment(value: Java) -> datetime | None:
    found = None if value is None else datetime.fromisoformat(value.toString()[:16])
    return None if found == NO_DATE else found


def day(value: Java) -> date:
    return date.fromisoformat(value.toString())


def java_moment(value: datetime) -> Java:
    return java("java.time.LocalDateTime").parse(value.isoformat())


def set_dates(target: Java, **moments: datetime) -> None:
    for name, value in moments.items():
        getattr(target, f"set{name}")(java_moment(value))


def word(value: Java) -> str:
    """The name of an enum's member; empty for none."""
    return "" if value is None else value.name()


def minutes(length: Java, file: Java) -> int:
    """Of working time or, if `is_elapsed`, of any time."""
    if length is None or not length.getDuration():
        return 0
    return round(length.convertUnits(java("TimeUnit").MINUTES, file.getProjectProperties()).getDuration())


def is_elapsed(length: Java) -> bool:
    return length is not None and bool(length.getUnits().isElapsed())


def hours(minutes: int) -> Java:
    return java("Duration").getInstance(minutes / 60, java("TimeUnit").HOURS)
