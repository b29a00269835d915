"""The genetic algorithm of Czerniachowska and Hernes (2020): its operators, stages and defaults."""
