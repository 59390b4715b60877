"""Dense quadratic programs, whose nodes a semidefinite relaxation bounds faster and better than an LP."""
