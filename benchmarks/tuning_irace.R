# Runs irace for tuning_peers.py, which answers each line "RUN ..." with the run's gap.
suppressMessages(library(irace))

# Arguments come in hexadecimal, since Rscript would read their quotes and spaces itself.
decoded <- function(hex) {
  starts <- seq(1, nchar(hex), 2)
  strsplit(rawToChar(as.raw(strtoi(substring(hex, starts, starts + 1), 16))), ";")[[1]]
}
arguments <- lapply(commandArgs(trailingOnly = TRUE), decoded)
parameters <- readParameters(text = paste(arguments[[1]], collapse = "\n"))
defaults <- tempfile()
writeLines(arguments[[2]], defaults)
answers <- file("stdin", "r")

say <- function(start, configuration) {
  cat("\n", start, vapply(configuration[parameters$names], as.character, ""), "\n")
  flush(stdout())
}

scenario <- defaultScenario(list(
  targetRunner = function(experiment, scenario) {
    say(c("RUN", experiment$instance, experiment$seed), experiment$configuration)
    list(cost = as.numeric(readLines(answers, 1)))
  },
  instances = seq_len(as.integer(arguments[[3]])) - 1,
  configurationsFile = defaults,
  maxExperiments = as.integer(arguments[[4]]),
  seed = as.integer(arguments[[5]]),
  testType = "t-test",
  logFile = ""
))
say("WINNER", irace(scenario, parameters)[1, ])
