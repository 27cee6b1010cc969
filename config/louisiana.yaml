# Temporary housing for Louisiana's eight hurricanes, from open data: see docs/downloads.md.
# Costs, utilities and capacities are the defaults, which are the thesis's.
name: louisiana
housing:
  areas: {path: census:tracts/22}
  jurisdictions: {path: census:counties/22}
  outlines: {path: census:outlines}
  households: {path: census:households/22/2022}
  # FEMA's valid registrations, as one file of about 760 MB. Households in a FEMA-provided unit count as demand.
  # If FEMA refuses that download, ask for its pages: openfema:4570/4817/1786/1792/4559/4611/1607/1603
  registrations: {path: openfema:bulk}
  budget_before: 50000000
  budget_after: 200000000
  # Equally likely. Availability is the share of capacity that a storm leaves where it strikes.
  scenarios:
    Katrina: {disaster: 1603, availability: 0.3}
    Rita: {disaster: 1607, availability: 0.5}
    Gustav: {disaster: 1786, availability: 0.9}
    Ike: {disaster: 1792, availability: 0.8}
    Laura: {disaster: 4559, availability: 0.6}
    Delta: {disaster: 4570, availability: 0.9}
    Ida: {disaster: 4611, availability: 0.6}
    Francine: {disaster: 4817, availability: 0.9}
