"""The thesis's Models 1 to 3: sites with capacities, and people assigned to them."""
