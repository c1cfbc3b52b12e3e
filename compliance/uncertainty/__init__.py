"""The uncertainty of a record's results by the GUM (JCGM 100:2008), and what it means beside a limit."""
