"""Reviews: the events under review, the log of decisions, and what is made of them."""
