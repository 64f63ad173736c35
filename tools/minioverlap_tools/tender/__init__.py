"""A tender: a centre writes rules, each bidder hands in reports, and the bids are ranked.

  conformance   the run rules, which any one report must meet
  rules         the runs that a tender requires, from a rules file (read with ini and values)
  sizing        the nodes, ranks and lattice with which a system meets a required run
  bids, offers  what a bidder hands in: reports, and the size, price and power of its system
  scoring       holds a bid to the rules, and gives it a score
  ranking       shows the scored bids"""
