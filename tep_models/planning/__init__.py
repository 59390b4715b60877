"""From a case to a plan: relaxed models, reinforcement, and the search for the cheapest plan that works."""
