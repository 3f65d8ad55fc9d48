"""What each session first gave to a comparison, against which all later changes are measured."""
