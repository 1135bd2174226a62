-- Whether a plan needs this correction. etl/curate/plans.py asks for fewer than all.
CREATE MACRO plan.is_wanted(is_late, report_month, target_month) AS true;
