#include <ethos/output/escaping.h>

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(Escaping, UsersTextStaysText) {
  EXPECT_EQ(html_text("<b a=\"'\">&"), "&#60;b a=&#34;&#39;&#34;&#62;&#38;");
  EXPECT_EQ(csv_text("=1+1"), "'=1+1");
  EXPECT_EQ(csv_text("-1.5e3"), "-1.5e3");
  EXPECT_EQ(csv_text("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(file_name("../a b"), "%2E.%2Fa b");
  EXPECT_NE(file_name(std::string(300, 'a') + "1"), file_name(std::string(300, 'a') + "2"));
}

TEST(Escaping, Base64HasTheVectorsOfRfc4648) {
  EXPECT_EQ(base64("foobar", 6), "Zm9vYmFy");
  EXPECT_EQ(base64("foobar", 5), "Zm9vYmE=");
  EXPECT_EQ(base64("foobar", 4), "Zm9vYg==");
}
} // namespace

} // namespace ethos
