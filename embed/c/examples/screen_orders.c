// A shop that lets its staff write the rule by which orders are held back.
//
//     screen_orders '(order) => order.amount | gt(1000)'

#include <stdio.h>
#include <string.h>

#include "kenpali.h"

static const char *const USUAL_RULE =
    "(order) => order.amount | gt(shop/limit) | or($ shop/isEmbargoed(order.country))";

static const char *const ORDERS[] = {
    "{\"id\": 1, \"amount\": 40, \"country\": \"NZ\"}",
    "{\"id\": 2, \"amount\": 2500, \"country\": \"NZ\"}",
    "{\"id\": 3, \"amount\": 15, \"country\": \"XX\"}",
};

static KenpaliValue *is_embargoed(void *embargoed, const KenpaliInstance *instance,
                                  const KenpaliValue *const *arguments, size_t count, const KenpaliValue *named,
                                  KenpaliError **error) {
  (void)named;
  KenpaliText *country = kenpali_to_string(instance, count > 0 ? arguments[0] : NULL, error);
  if (!country) return NULL;
  bool is_match = strcmp(kenpali_text_bytes(country), embargoed) == 0;
  kenpali_text_free(country);
  return kenpali_from_json(instance, is_match ? "true" : "false", error);
}

static void say(void *data, const char *line, size_t length) {
  (void)data;
  printf("the rule says: %.*s\n", (int)length, line);
}

static void screen(const KenpaliInstance *instance, const KenpaliValue *rule, int number) {
  KenpaliError *error = NULL;
  KenpaliValue *order = kenpali_from_json(instance, ORDERS[number - 1], &error);
  const KenpaliValue *arguments[] = {order};
  KenpaliValue *verdict = order ? kenpali_call(instance, rule, arguments, 1, NULL, &error) : NULL;
  KenpaliText *json = verdict ? kenpali_to_json(instance, verdict, &error) : NULL;
  if (json) {
    printf("order %d: %s\n", number, strcmp(kenpali_text_bytes(json), "false") == 0 ? "sent" : "held");
  } else {
    printf("order %d: held, as the rule failed: %s\n", number, kenpali_error_message(error));
  }
  kenpali_text_free(json);
  kenpali_value_free(verdict);
  kenpali_value_free(order);
  kenpali_error_free(error);
}

int main(int argc, char **argv) {
  const char *source = argc > 1 ? argv[1] : USUAL_RULE;
  static char embargoed[] = "XX";
  KenpaliEngine *engine = kenpali_engine_new();
  kenpali_engine_set_limits(engine, 0.1, 16 << 20, 0);
  kenpali_engine_on_write(engine, say, NULL, NULL);

  KenpaliError *error = NULL;
  bool is_ready = kenpali_engine_constant(engine, "shop/limit", "1000", &error) &&
                  kenpali_engine_function(engine, "shop/isEmbargoed", is_embargoed, embargoed, NULL, &error);
  KenpaliProgram *program = is_ready ? kenpali_compile(engine, "rule.kp", source, strlen(source), &error) : NULL;
  KenpaliInstance *instance = program ? kenpali_instance_new(engine, &error) : NULL;
  KenpaliValue *rule = instance ? kenpali_run(instance, program, &error) : NULL;
  if (rule) {
    for (size_t index = 0; index < sizeof ORDERS / sizeof *ORDERS; index++) screen(instance, rule, (int)index + 1);
  } else {
    fprintf(stderr, "%s\n", kenpali_error_message(error));
  }

  int status = rule ? 0 : 1;
  kenpali_error_free(error);
  kenpali_instance_free(instance);
  kenpali_value_free(rule);
  kenpali_program_free(program);
  kenpali_engine_free(engine);
  return status;
}
