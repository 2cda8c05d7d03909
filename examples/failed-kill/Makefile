build/supervisor: supervisor.c
	mkdir -p build
	$(CC) -g -Wall -o $@ supervisor.c
