// Two calls of kill() that fail, and one that works. Press F5 to stop on each failure and read its cause.
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  pid_t worker = fork();
  if (worker == -1) return 1;
  if (worker == 0) {
    sleep(600);
    return 0;
  }

  // EPERM, unless you are root. Signal 0 only asks, so init is safe either way.
  if (kill(1, 0) == -1) perror("kill(1, 0)");

  // ESRCH, although the worker is alive: it leads no process group.
  if (kill(-worker, SIGTERM) == -1) perror("kill(-worker, SIGTERM)");

  kill(worker, SIGTERM);
  waitpid(worker, NULL, 0);
  puts("The worker has ended.");
  return 0;
}
