"""Making a study from records, and putting it on another grid."""
