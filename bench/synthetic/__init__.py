"""Made-up companies, customers and orders with known duplicates."""
