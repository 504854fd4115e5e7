"""The jobs that join the steps and touch a run folder."""
