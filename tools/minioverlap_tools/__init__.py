"""Checks, ranks and plots what miniOverlap writes.

  cli, subcommands/        the entry point, and one module for each subcommand
  reports                  reads a benchmark's report, with json_text and shapes
  tender/                  run rules, rules files, bids and their ranking
  assessment/              the assessment of a node, and its page
  launchers, processes     starting jobs, and stopping them
  roofs, efficiency        the roofline model, and the definition of efficiency
  csv_plots                draws the program's CSV files
  scaling_model            the time of a matvec on any number of nodes
  console, tables, figures what is shown: messages, Markdown and plots; units writes numbers
  files, outputs           reading and writing files
  locations                where the program and inputs/ are installed

The package runs on Python 3.8 with the standard library alone. matplotlib is imported only when a
figure is drawn."""
__version__ = "1.0.0"
