// Runs Kenpali scripts inside an application. This file is generated from embed/c/src.
//
// Ownership: the caller owns each pointer that a function returns, unless it is `const`, and frees it with the
// `_free` function of its type, which accepts null. No function keeps or frees an argument, unless it says so.
// Handles may be freed in any order.
//
// Failure: a function that can fail returns null or false, and puts an error in `*error` unless `error` is null.
//
// Threads: an engine that is not being changed, a program and a canceller may be shared. An instance may move between
// threads, but only one may use it at a time.
//
// Text is UTF-8. It ends in a zero byte, unless it comes with a length.

#ifndef KENPALI_H
#define KENPALI_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

// A heap, and the programs that have run in it.
typedef struct KenpaliInstance KenpaliInstance;

typedef enum {
  // For a null pointer, or another instance's value.
  KENPALI_KIND_INVALID,
  KENPALI_KIND_NULL,
  KENPALI_KIND_BOOLEAN,
  KENPALI_KIND_NUMBER,
  KENPALI_KIND_STRING,
  KENPALI_KIND_ARRAY,
  KENPALI_KIND_OBJECT,
  KENPALI_KIND_FUNCTION,
  KENPALI_KIND_STREAM,
  KENPALI_KIND_ERROR,
  KENPALI_KIND_OTHER,
} KenpaliKind;

// Stops an instance's call from any thread.
typedef struct KenpaliCanceller KenpaliCanceller;

// The names, modules and limits that a host gives its scripts.
typedef struct KenpaliEngine KenpaliEngine;

// An error that a script threw, a limit that it passed, or a fault in its source.
typedef struct KenpaliError KenpaliError;

// A compiled script.
typedef struct KenpaliProgram KenpaliProgram;

// Text that the caller owns.
typedef struct KenpaliText KenpaliText;

// A value in some instance.
typedef struct KenpaliValue KenpaliValue;

// Takes a line from `write` or `debug`.
typedef void (*KenpaliWriter)(void *data, const char *line, size_t length);

// Frees a callback's data once nothing can call it. It may be null.
typedef void (*KenpaliDestructor)(void *data);

// A host's function. The arguments, and the object of named ones, are lent for the call.
//
// It gives up the value that it returns. To throw, it returns null, and gives up an error in `*error`. It must not
// free the instance, throw a C++ exception or call `longjmp`.
typedef KenpaliValue *(*KenpaliFunction)(void *data,
                                         const KenpaliInstance *instance,
                                         const KenpaliValue *const *arguments,
                                         size_t count,
                                         const KenpaliValue *named,
                                         KenpaliError **error);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The bytes, with a zero after them. They last as long as the text.
const char *kenpali_text_bytes(const KenpaliText *text);

// How many bytes there are, without the last zero. There may be others.
size_t kenpali_text_length(const KenpaliText *text);

void kenpali_text_free(KenpaliText *text);

// An engine whose scripts have the library, but for `io` and `files`.
KenpaliEngine *kenpali_engine_new(void);

void kenpali_engine_free(KenpaliEngine *engine);

// Sets the limits of compiling and of new instances. Zero is no limit, or the usual 16 MiB for the stack.
void kenpali_engine_set_limits(KenpaliEngine *engine, double seconds, size_t memory_bytes, size_t stack_bytes);

// Lets scripts use `io` and `files`, with all the rights of the process.
void kenpali_engine_allow_io(KenpaliEngine *engine);

// Without a writer, the lines from `write` and `debug` go nowhere.
void kenpali_engine_on_write(KenpaliEngine *engine, KenpaliWriter writer, void *data, KenpaliDestructor destructor);

// Adds a name, such as `rate` or `tax/rate`, for some JSON.
bool kenpali_engine_constant(KenpaliEngine *engine, const char *name, const char *json, KenpaliError **error);

// Adds a name for a function.
bool kenpali_engine_function(KenpaliEngine *engine,
                             const char *name,
                             KenpaliFunction function,
                             void *data,
                             KenpaliDestructor destructor,
                             KenpaliError **error);

// Adds a module of Kenpali Code. For the file name `tax.kp`, scripts can use `tax/rate`.
bool kenpali_engine_module(KenpaliEngine *engine, const char *file_name, const char *code, KenpaliError **error);

// Compiles a source. The name's extension tells what it is: `.kp`, `.kpc` or `.json`. Nothing is read from the disk.
KenpaliProgram *kenpali_compile(const KenpaliEngine *engine,
                                const char *file_name,
                                const char *source,
                                size_t length,
                                KenpaliError **error);

// Reads a file from `kpc build --emit image`. It holds machine code, so trust it as you would a shared library.
KenpaliProgram *kenpali_load(const KenpaliEngine *engine, const uint8_t *image, size_t length, KenpaliError **error);

void kenpali_program_free(KenpaliProgram *program);

// An error for a host's function to give to its script.
KenpaliError *kenpali_error_new(const char *error_type, const char *message);

// Such as `wrongType` or `timeLimitExceeded`. It lasts as long as the error.
const char *kenpali_error_type(const KenpaliError *error);

// A sentence for people, after the place if there is one. It lasts as long as the error.
const char *kenpali_error_message(const KenpaliError *error);

// An object of `type`, `details`, `place` and `calls`. Each call has a `function` and a `place`, and a place is
// null or has a `file`, a `line` and a `column`.
KenpaliText *kenpali_error_to_json(const KenpaliError *error);

void kenpali_error_free(KenpaliError *error);

// An empty instance, with the engine's limits and writer.
KenpaliInstance *kenpali_instance_new(const KenpaliEngine *engine, KenpaliError **error);

// Frees all that the instance holds. The handles of its values must still be freed, but can no longer be used.
void kenpali_instance_free(KenpaliInstance *instance);

// Replaces the limits, for the calls that start from now on. Zero is no limit, or the usual 16 MiB for the stack.
void kenpali_instance_set_limits(const KenpaliInstance *instance,
                                 double seconds,
                                 size_t memory_bytes,
                                 size_t stack_bytes);

// Evaluates a program, and gives its result.
KenpaliValue *kenpali_run(const KenpaliInstance *instance, const KenpaliProgram *program, KenpaliError **error);

KenpaliCanceller *kenpali_canceller_new(const KenpaliInstance *instance);

// Makes the call that is running fail with `cancelled`, and tells whether there was one. Not for a signal handler.
bool kenpali_cancel(const KenpaliCanceller *canceller);

void kenpali_canceller_free(KenpaliCanceller *canceller);

KenpaliValue *kenpali_from_json(const KenpaliInstance *instance, const char *json, KenpaliError **error);

KenpaliValue *kenpali_from_number(const KenpaliInstance *instance, double number, KenpaliError **error);

KenpaliValue *kenpali_from_string(const KenpaliInstance *instance,
                                  const char *bytes,
                                  size_t length,
                                  KenpaliError **error);

KenpaliValue *kenpali_new_array(const KenpaliInstance *instance,
                                const KenpaliValue *const *values,
                                size_t count,
                                KenpaliError **error);

KenpaliValue *kenpali_new_object(const KenpaliInstance *instance,
                                 const char *const *keys,
                                 const KenpaliValue *const *values,
                                 size_t count,
                                 KenpaliError **error);

// A function to pass to a script.
KenpaliValue *kenpali_new_function(const KenpaliInstance *instance,
                                   const char *name,
                                   KenpaliFunction function,
                                   void *data,
                                   KenpaliDestructor destructor,
                                   KenpaliError **error);

// Calls a function. `named` is an object of the named arguments, or null.
KenpaliValue *kenpali_call(const KenpaliInstance *instance,
                           const KenpaliValue *function,
                           const KenpaliValue *const *arguments,
                           size_t count,
                           const KenpaliValue *named,
                           KenpaliError **error);

// A property of an object, or a method of an instance, such as a stream's `isEmpty`, `value` and `next`.
KenpaliValue *kenpali_get(const KenpaliInstance *instance,
                          const KenpaliValue *value,
                          const char *key,
                          KenpaliError **error);

KenpaliKind kenpali_kind(const KenpaliInstance *instance, const KenpaliValue *value);

bool kenpali_to_number(const KenpaliInstance *instance,
                       const KenpaliValue *value,
                       double *number,
                       KenpaliError **error);

// The text of a string.
KenpaliText *kenpali_to_string(const KenpaliInstance *instance, const KenpaliValue *value, KenpaliError **error);

// A stream or another collection becomes an array, and a number that is not finite becomes null.
KenpaliText *kenpali_to_json(const KenpaliInstance *instance, const KenpaliValue *value, KenpaliError **error);

// The text that `display` gives.
KenpaliText *kenpali_display(const KenpaliInstance *instance, const KenpaliValue *value, KenpaliError **error);

// Another handle of the same value.
KenpaliValue *kenpali_value_copy(const KenpaliValue *value);

void kenpali_value_free(KenpaliValue *value);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KENPALI_H */
