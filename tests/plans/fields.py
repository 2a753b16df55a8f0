"""Two planners' files compared field by field, with none of the writer's code."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

MARK = "jpso levelling"
DATES = """
    Start Finish EarlyStart EarlyFinish ManualStart ManualFinish Stop Resume FinishDate StartDate start
    PlannedStartDate PlannedFinishDate RemainingEarlyStartDate RemainingEarlyFinishDate RemainingStartDate
    RemainingFinishDate early_start_date early_end_date restart_date reend_date target_start_date
    target_end_date expect_end_date scd_end_date
"""
LENGTHS = "Duration RemainingDuration ManualDuration duration remain_drtn_hr_cnt target_drtn_hr_cnt"
CONSTRAINTS = """
    ConstraintType ConstraintDate Deadline LevelingDelay PrimaryConstraintType PrimaryConstraintDate thirdDate
    SecondaryConstraintType SecondaryConstraintDate
    thirdDate-constraint cstr_type cstr_date cstr_type2 cstr_date2 suspend_date resume_date
"""


class Record(NamedTuple):
    """It `spans` others if it is a summary or a level of effort."""

    kind: str
    fields: dict
    marked: bool = False
    spans: bool = False


def changes(old, new):
    """How often each field changed. Only dates, what spans them, and marked constraints may."""
    found = Counter()
    for before, after in zip(records(old), records(new), strict=True):
        assert before.kind == after.kind
        for name in before.fields.keys() | after.fields.keys():
            was, now = before.fields.get(name, ""), after.fields.get(name, "")
            if was != now:
                found[name] += 1
                assert (
                    (name in DATES.split() and re.match(r"\d{4}-\d\d-\d\d", now))
                    or (name in LENGTHS.split() and before.spans)
                    or (name in CONSTRAINTS.split() and (before.marked or after.marked))
                ), (before.kind, name, was, now)
    return found


def records(data):
    """In the file's order, without our user field."""
    return list(_xer_records(data.decode("latin-1")) if data.startswith(b"ERMHDR") else _xml_records(data))


def _xer_records(text):
    rows, table, columns = [], "", []
    for kind, *cells in (line.split("\t") for line in re.split(r"\r?\n", text)):
        if kind == "%T":
            table = cells[0]
        elif kind == "%F":
            columns = cells
        else:
            assert kind != "%R" or len(cells) <= len(columns)
            rows.append(
                (table, dict(zip(columns, cells, strict=False))) if kind == "%R" else (kind, {0: cells})
            )
    ours = {row["udf_type_id"] for _, row in rows if row.get("udf_type_label") == MARK}
    marked = {row.get("fk_id") for _, row in rows if row.get("udf_type_id") in ours}
    for table, row in (one for one in rows if one[1].get("udf_type_id") not in ours):
        is_marked = table == "TASK" and row["task_id"] in marked
        yield Record(table, row, is_marked, row.get("task_type") in ("TT_LOE", "TT_WBS"))


def _xml_records(data):
    builder = ElementTree.TreeBuilder(insert_comments=True, insert_pis=True)
    root = ElementTree.fromstring(data, ElementTree.XMLParser(target=builder))
    for one in root.iter():
        one.tag = str(one.tag).rpartition("}")[2]
        one.attrib.pop("{http://www.w3.org/2001/XMLSchema-instance}nil", None)
    marked = _without_marks(root)
    for one in root.iter("Assignment"):  # work by day has other days, but the same amounts in the same order
        for item in one.findall("TimephasedData[Type='1']"):
            one.remove(item)
            if item.findtext("Value", "PT0H0M0S") != "PT0H0M0S":
                one.set("work by day", one.get("work by day", "") + item.findtext("Value", ""))
    rows = [(one, int(one.findtext("OutlineLevel", "0"))) for one in root.iter("Task")]
    summaries = {one for (one, level), (_, after) in pairwise(rows) if after > level}
    summaries.update(root.iterfind(".//task[task]"))
    for one in root.iter():
        leaves = [child for child in one if not len(child) and not child.attrib]
        if len(one) or one.attrib:
            fields = dict(one.attrib, text=(one.text or "").strip())
            for leaf in leaves:
                fields[leaf.tag] = fields.get(leaf.tag, "") + (leaf.text or "").strip()
            if fields.keys() != {"text", "FieldID", "FieldName"}:  # which says nothing, and may become ours
                yield Record(one.tag, fields, one in marked, one in summaries)


def _without_marks(root):
    """Returns the tasks that had one."""
    parents, marked = {child: one for one in root.iter() for child in one}, set()
    for field in [one for one in root.iter() if MARK in (one.get("name"), *(child.text for child in one))]:
        parents[field].remove(field)
        key = field.get("id") or field.findtext("FieldID") or field.findtext("ObjectId")
        for value in (one for one in parents if one.tag in ("ExtendedAttribute", "UDF", "customproperty")):
            if value is not field and key in (value.get("taskproperty-id"), *(one.text for one in value[:1])):
                parents[value].remove(value)
                marked.add(parents[value])
    return marked
