"""Primary and backup shelters across jurisdictions (Rodríguez-Espíndola and others, 2024)."""
