"""The assessment of one node, and its page.

  node       finds the cores, memory domains and devices, and the launcher
  campaign   chooses the steps and their order; lattices chooses their sizes
  runner     runs one step within the time that is left, and saves its result; progress shows that
  load       measures the other work on the node, which spoils timings
  record     assessment.json, which holds all that the page needs
  findings   what the steps show; verdict says it in three sentences
  page       the HTML file, with page_tables, plots, markup and page.css"""
