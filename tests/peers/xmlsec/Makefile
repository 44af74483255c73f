CFLAGS = -O2 -Wall -Wextra -Werror

target/xmlsec-peer: main.c job.c job.h Makefile
	mkdir -p target
	$(CC) $(CFLAGS) -o $@ main.c job.c $(shell pkg-config --cflags --libs xmlsec1-openssl)
