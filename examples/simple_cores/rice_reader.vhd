-- Golomb-Rice decoder that reads a whole code in a clock, and marks the last of Num_Samples.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity Rice_Reader is
  generic (K : natural range 4 to 7 := 5);
  port (
    Clk, Rst    : in  std_logic;
    Num_Samples : in  unsigned(11 downto 0);
    In_Data     : in  std_logic_vector(15 downto 0);
    In_Valid    : in  std_logic;
    In_Ready    : out std_logic;
    Out_Data    : out unsigned(7 downto 0);
    Out_Last    : out std_logic;
    Out_Valid   : out std_logic;
    Out_Ready   : in  std_logic
  );
end entity;

architecture rtl of Rice_Reader is
  signal window : unsigned(39 downto 0);  -- the next bit highest
  signal filled : natural range 0 to 40;
  signal done   : unsigned(11 downto 0);
begin
  In_Ready <= '1' when filled <= 24 else '0';

  process (Clk)
    variable bits     : unsigned(39 downto 0);
    variable held     : natural range 0 to 40;
    variable quotient : natural range 0 to 15;
  begin
    if rising_edge(Clk) then
      bits := window;
      held := filled;
      if Out_Ready = '1' then
        Out_Valid <= '0';
      end if;
      if held >= 24 and done /= Num_Samples and (Out_Valid = '0' or Out_Ready = '1') then
        quotient := 0;
        for place in 15 downto 0 loop
          if bits(39 - place) = '1' then
            quotient := place;
          end if;
        end loop;
        bits := shift_left(bits, quotient + 1);
        Out_Data  <= to_unsigned(quotient, 8 - K) & bits(39 downto 40 - K);
        Out_Last  <= '1' when done + 1 = Num_Samples else '0';
        Out_Valid <= '1';
        done      <= done + 1;
        bits := shift_left(bits, K);
        held := held - quotient - 1 - K;
      end if;
      if In_Valid = '1' and In_Ready = '1' then
        bits := bits or shift_left(resize(unsigned(In_Data), 40), 24 - held);
        held := held + 16;
      end if;
      window <= bits;
      filled <= held;
      if Rst = '1' then
        window    <= (others => '0');
        filled    <= 0;
        done      <= (others => '0');
        Out_Valid <= '0';
      end if;
    end if;
  end process;
end architecture;
