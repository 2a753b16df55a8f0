"""A window of a schedule's time as a small project of its own, after Debels and Vanhoucke (2007).

Work that crosses a border is cut off there, and its piece stays at that border. So in a plain project, the
windows' schedules fit end to end. Elsewhere a subproject may miss something: a link to a time outside it, or
a further kind of resource. What it yields is therefore only ever keys for a pass over the whole project.
"""
