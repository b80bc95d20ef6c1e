"""Binary decision diagrams of quorums, DSets and intactness."""
