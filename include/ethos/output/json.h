#pragma once

#include <nlohmann/json.hpp>

#include <string_view>

namespace ethos {

using Json = nlohmann::ordered_json;

inline std::string json_text(const Json &value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// The value at a path like "/linear/iterations"; null if there is none.
inline const Json &at(const Json &object, std::string_view path) {
  static const Json none;
  const Json::json_pointer pointer{std::string(path)};
  return object.contains(pointer) ? object.at(pointer) : none;
}

/// NaN for anything but a number.
inline double number(const Json &value) {
  return value.is_number() ? value.get<double>() : NAN;
}

inline std::string text_of(const Json &value) {
  return value.is_string() ? value.get<std::string>() : "";
}

} // namespace ethos
