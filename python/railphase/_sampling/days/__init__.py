"""Many random days of a timetable: their draws, their figures and their statistics."""
