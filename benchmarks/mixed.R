# One job of mixed.py in R: Rscript mixed.R lmer|pbkrtest FILE. Prints a line of JSON.
# Reading the file, making the factors and loading the packages are not timed.
arguments <- commandArgs(TRUE)
suppressMessages(library(lmerTest))
suppressMessages(library(pbkrtest))
data <- read.csv(arguments[2])
factors <- names(data) != "y"
data[factors] <- lapply(data[factors], factor)

predictions <- function() {
  fit <- lme4::lmer(y ~ (1 | site) + (1 | entry) + (1 | site:entry) + (1 | site:rep), data)
  ranef(fit, condVar = FALSE)$entry[[1]]
}

kenward_roger <- function() {
  anova(lmer(y ~ variety * nitrogen + (1 | block / variety), data), ddf = "Kenward-Roger")$F
}

work <- if (arguments[1] == "lmer") predictions else kenward_roger
seconds <- system.time(answer <- work())[["elapsed"]]
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6
cat(sprintf(
  '{"seconds": %g, "megabytes": %s, "answer": [%s]}\n', seconds, c(peak, "NaN")[1], paste(answer, collapse = ", ")
))
