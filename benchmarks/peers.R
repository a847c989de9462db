# One R contestant on one data file: Rscript peers.R aov|lmer FILE. Prints a line of JSON.
# Reading the file, making the factors and loading the packages are not timed.
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[2])
is_response <- grepl("^y[0-9]*$", names(data))
y <- as.matrix(data[is_response])
data <- data.frame(lapply(data[!is_response], factor))
if (ncol(y) == 1) y <- y[, 1]

by_aov <- function() {
  fit <- aov(y ~ variety * nitrogen + Error(block / variety), data)
  if (!is.matrix(y)) {
    tables <- summary(fit)
    return(c(tables[[2]][[1]]$F[1], tables[[3]][[1]]$F[1:2]))
  }
  # summary() would build a table for each response. To be fair to aov, the F ratios come straight from the effects.
  ratios <- function(stratum) {
    term <- stratum$assign[stratum$qr$pivot[seq_len(stratum$rank)]]
    squares <- rowsum(stratum$effects[seq_along(term), , drop = FALSE]^2, term) / as.vector(table(term))
    colMeans(t(squares) / (colSums(stratum$residuals^2) / stratum$df.residual))
  }
  c(ratios(fit[["block:variety"]]), ratios(fit[["Within"]]))
}

by_lmer <- function() {
  model <- if (is.null(data$entry)) {
    y ~ variety * nitrogen + (1 | block / variety)
  } else {
    y ~ entry + (1 | replicate / block)
  }
  anova(lmer(model, data))$F
}

if (arguments[1] == "lmer") suppressMessages(library(lmerTest))
work <- if (arguments[1] == "lmer") by_lmer else by_aov
taken <- c()
while (sum(taken) < 2 && length(taken) < 200) {
  start <- Sys.time()
  f <- work()
  taken <- c(taken, as.numeric(Sys.time() - start, units = "secs"))
}
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6
cat(sprintf(
  '{"seconds": %g, "megabytes": %s, "F": [%s]}\n',
  median(if (length(taken) > 1) taken[-1] else taken), c(peak, "NaN")[1], paste(f, collapse = ", ")
))
