"""A tender: a centre writes rules, each bidder hands in reports, and the bids are ranked.

  conformance   the run rules, which any one report must meet
  rules         the runs that a tender requires, from a rules file (read with ini and values)
  bids          what a bidder hands in: reports and an offer
  scoring       holds a bid to the rules, and gives it a score
  ranking       shows the scored bids"""
