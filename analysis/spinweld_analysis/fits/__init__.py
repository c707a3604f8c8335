"""From runs to curves, and from curves to critical temperatures and exponents."""
