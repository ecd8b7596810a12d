"""Cast-vote records from ES&S, Hart and Clear Ballot."""
