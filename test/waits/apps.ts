// Programs that hang, for each runtime. A comment marks each line that an answer should name.
import { execFileSync } from 'node:child_process';
import { project } from './support';

export const SERVER = `
const server = require('http').createServer((request, response) => response.write('more to come\\n')); // server
server.listen(0, () => console.log('up', server.address().port)); // listen
setInterval(() => {}, 5000); // interval
process.on('SIGTERM', () => { server.close(); console.log('closing'); }); // handler
`;

export const SPINNER = `
process.on('SIGTERM', () => process.exit(0)); // handler
require('fs').writeSync(1, 'up\\n');
for (let turns = 0; ; turns++); // loop
`;

export const NATIVE = `
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static volatile int turns;
static void on_term(int number) { turns = number; } // handler

static void *work(void *spins) {
  puts("up");
  fflush(stdout);
  while (spins) turns++; // spin
  for (;;) sleep(600); // sleep
}

int main(int count, char **arguments) {
  struct sigaction action = {0};
  action.sa_handler = on_term;
  sigaction(SIGTERM, &action, NULL);
  pthread_t worker;
  pthread_create(&worker, NULL, work, strcmp(arguments[1], "spin") ? NULL : &worker);
  pthread_join(worker, NULL); // join
}
`;

export const JAVA = `
public class App {
  static void drain() {
    System.out.println("draining");
    try { new java.util.concurrent.CountDownLatch(1).await(); } catch (InterruptedException e) {} // latch
  }

  public static void main(String[] arguments) throws Exception {
    Runtime.getRuntime().addShutdownHook(new Thread(App::drain, "drainer")); // handler
    java.net.ServerSocket server = new java.net.ServerSocket(0);
    System.out.println("up");
    server.accept(); // accept
  }
}
`;

export const GO = `
package main

import (
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"syscall"
	"time"
)

func init() { runtime.LockOSThread() }

func main() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM) // handler
	var jobs sync.WaitGroup
	jobs.Add(1)
	go func() {
		time.Sleep(time.Hour) // job
		jobs.Done()
	}()
	fmt.Println("up")
	<-signals
	for os.Args[1] == "spin" { // spin
	}
	jobs.Wait() // wait
}
`;

export const SHELL = `
#!/bin/sh
clean_up() {
  echo 'sleep 600 is only text here'
  sleep 700 # clean-up
}
trap clean_up TERM # handler
sleep 600 &
echo up
wait # wait
`;

export function built(files, [tool, ...args]) {
  const app = project(files);
  // Go's cache of its own library is worth keeping between tests.
  const env = { ...app.env, GOCACHE: `${process.env.SIGSCOPE_STAGE}/go-cache`, CGO_ENABLED: '0' };
  execFileSync(tool, args, { cwd: app.folder, env });
  return app;
}

export const nativeApp = () => built({ 'app.c': NATIVE }, ['cc', '-g', '-pthread', '-o', 'app', 'app.c']);
export const javaApp = () => built({ 'App.java': JAVA }, ['javac', 'App.java']);
export const goApp = () => built({ 'main.go': GO }, ['go', 'build', '-o', 'app', 'main.go']);
