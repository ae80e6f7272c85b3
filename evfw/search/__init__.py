"""The search methods. They reach scenarios through a `ScenarioSet` and name no problem."""
